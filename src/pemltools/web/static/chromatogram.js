/* A peptide's chromatograms, with borders to drag. The server measures; this only draws. */
"use strict";

const holder = document.getElementById("chromatograms"), statusLine = document.getElementById("status");
const route = `/api/documents/${holder.dataset.document}`, mayWrite = "mayWrite" in holder.dataset;
const AREA = {left: 48, right: 985, top: 24, base: 300};
let shown = [];

function draw(width) {
  AREA.right = width - 15;
  holder.replaceChildren(...shown.map(figureOf));
}

async function refresh(change, focus) {
  try {
    if (change) await ask(`${route}/borders`, "PUT", change);
    shown = await ask(`${route}/chromatograms${location.search}`);
    statusLine.textContent = shown.every(({passes}) => passes) ? "" : "This peptide does not pass the filter, so Quantify leaves it out.";
  } catch (error) {
    statusLine.replaceChildren(make("span", {className: "error"}, error.message));
  }
  draw(holder.clientWidth);  // after a refusal too, which puts the handle back
  [...holder.querySelectorAll("[role=slider]")].find(one => one.getAttribute("aria-label") === focus)?.focus();
}

function figureOf({peptide, run, charge, seconds, traces}) {
  const svg = shape("svg", {viewBox: `0 0 ${AREA.right + 15} 345`}), first = seconds[0], span = seconds.at(-1) - first;
  const highest = Math.max(1, ...traces.flatMap(trace => trace.raw));
  const x = time => AREA.left + (time - first) / span * (AREA.right - AREA.left);
  const y = height => AREA.base - Math.max(height, 0) / highest * (AREA.base - AREA.top);
  const timeAt = event => {
    const at = new DOMPoint(event.clientX, 0).matrixTransform(svg.getScreenCTM().inverse()).x;
    return first + span * Math.min(Math.max((at - AREA.left) / (AREA.right - AREA.left), 0), 1);
  };
  for (const time of ticks(first, first + span, AREA.right / 110)) svg.append(shape("text", {x: x(time), y: AREA.base + 18, "text-anchor": "middle"}, time));
  for (const height of ticks(0, highest)) {
    svg.append(shape("line", {class: "grid", x1: AREA.left, x2: AREA.right, y1: y(height), y2: y(height)}),
      shape("text", {x: AREA.left - 6, y: y(height) + 4, "text-anchor": "end"}, height.toLocaleString("en", {notation: "compact"})));
  }
  svg.append(shape("text", {x: (AREA.left + AREA.right) / 2, y: 340, "text-anchor": "middle"}, "seconds"));

  function handle(trace, side, lane) {
    const name = `${trace.label} ${side}`.trim(), group = shape("g", {class: `s${lane + 1}`});
    const place = time => group.setAttribute("transform", `translate(${x(time)})`);
    // Each label has its own stretch to grip, since their borders often coincide.
    const height = (AREA.base - AREA.top) / traces.length, top = AREA.top + lane * height;
    group.append(shape("line", {class: "handle", y1: top, y2: top + height}));
    place(trace[side]);
    if (!mayWrite) return group;
    const move = time => refresh({peptide, run, label: trace.label, seconds: side === "start" ? [time, trace.end] : [trace.start, time]}, name);
    Object.entries({role: "slider", tabindex: 0, "aria-label": name, "aria-valuenow": trace[side]}).forEach(pair => group.setAttribute(...pair));
    group.append(shape("rect", {x: -8, width: 16, y: top, height}), shape("circle", {class: "dots", r: 5, cy: top + height / 2}));
    group.onpointerdown = event => group.setPointerCapture(event.pointerId);
    group.onpointermove = event => group.hasPointerCapture(event.pointerId) && place(group.dragged = timeAt(event));
    group.onpointerup = () => group.dragged && move(group.dragged);
    group.onkeydown = event => {
      const step = {ArrowLeft: -1, ArrowRight: 1}[event.key], next = seconds[seconds.indexOf(trace[side]) + step];
      if (next !== undefined) move(next);
    };
    return group;
  }

  traces.forEach((trace, lane) => {
    const points = seconds.map((time, at) => `${x(time)},${y(trace.smoothed[at])}`), drawn = shape("g", {class: `s${lane + 1}`});
    const inside = points.filter((_, at) => seconds[at] >= trace.start && seconds[at] <= trace.end);
    drawn.append(shape("polygon", {class: "dots", "fill-opacity": 0.15, points: [`${x(trace.start)},${AREA.base}`, ...inside, `${x(trace.end)},${AREA.base}`].join(" ")}),
      shape("polyline", {class: "line", points: points.join(" ")}),
      ...seconds.map((time, at) => shape("circle", {class: "dots", r: 1.5, cx: x(time), cy: y(trace.raw[at])})));
    svg.append(drawn);
  });
  svg.append(...traces.flatMap((trace, lane) => ["start", "end"].map(side => handle(trace, side, lane))));

  const rows = traces.map((trace, lane) => make("tr", {},
    make("td", {className: `s${lane + 1}`}, trace.label || "no label"), make("td", {}, `${trace.start.toFixed(1)} to ${trace.end.toFixed(1)}`),
    make("td", {className: "area"}, trace.area?.toPrecision(4) ?? ""), make("td", {className: "ratio"}, trace.ratio?.toPrecision(3) ?? ""),
    make("td", {}, `${trace.status} `, ...(mayWrite && trace.status !== "accepted" ? [button("Find the borders again", () => refresh({peptide, run, label: trace.label}))] : []))));
  const header = make("tr", {}, ...["Label", "Seconds", "Area", "Ratio over all charges", "Status"].map(text => make("th", {}, text)));
  return make("figure", {}, make("figcaption", {}, `${run}, charge ${charge}`), svg, make("table", {}, header, ...rows));
}

onWidth(holder, draw);
refresh();
