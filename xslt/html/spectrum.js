/* The zoomable spectrum, with its fragment ions and their errors. <![CDATA[ */
"use strict";

const SERIES_COLOURS = {b: "s1", y: "s2", a: "s3", c: "s5", x: "s6", z: "s4"};
const BOX = {left: 62, right: 0, top: 34, base: 290, errorTop: 338, errorBase: 408};

function floats(base64) {
  return new Float32Array(Uint8Array.from(atob(base64), letter => letter.charCodeAt(0)).buffer);
}

function ticks(low, high, most = 8) {
  const rough = (high - low) / most, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find(factor => factor * power >= rough), found = [];
  for (let n = Math.ceil(low / step); n * step <= high; n++) found.push(Number((n * step).toPrecision(10)));
  return found;
}

class Viewer {
  constructor(figure) {
    this.figure = figure;
    this.title = make("span");
    this.svg = shape("svg", {tabindex: 0, role: "img", "aria-label": "Spectrum. + and - zoom, arrows move, 0 resets."});
    this.choices = {};
    const boxes = [..."abcxyz", "losses", "higher charges"].map(name => {
      this.choices[name] = make("input", {type: "checkbox", checked: name.length > 1, onchange: () => this.draw()});
      return make("label", {className: SERIES_COLOURS[name] ?? ""}, this.choices[name], ` ${name}`);
    });
    this.ionTools = make("div", {className: "tools"}, ...boxes);
    this.range = make("output");
    const tools = make("div", {className: "tools"}, button("Zoom in", () => this.zoom(0.5)),
      button("Zoom out", () => this.zoom(2)), button("Reset", () => this.reset()), this.range,
      button("Save SVG", () => saveSvg(this.svg, this.title.textContent)));
    this.legend = make("p", {className: "quiet"});
    figure.append(make("figcaption", {}, this.title), tools, this.ionTools, this.svg, this.legend);
    this.listen();
    BOX.right = figure.clientWidth - 16;
    onWidth(figure, width => { BOX.right = width - 16; this.draw(); });
  }

  listen() {
    const svg = this.svg;
    const place = event => (event.clientX - svg.getBoundingClientRect().left) / svg.getBoundingClientRect().width * (BOX.right + 16);
    const mzAt = x => this.low + (x - BOX.left) / (BOX.right - BOX.left) * (this.high - this.low);
    let start = null, band = null;
    svg.onpointerdown = event => {
      start = place(event);
      band = shape("rect", {y: BOX.top, height: BOX.base - BOX.top, class: "bars s1", opacity: 0.25});
      svg.append(band);
      svg.setPointerCapture(event.pointerId);
    };
    svg.onpointermove = event => {
      band?.setAttribute("x", Math.min(start, place(event)));
      band?.setAttribute("width", Math.abs(start - place(event)));
    };
    svg.onpointerup = event => {
      const ends = [start, place(event)].sort((a, b) => a - b);
      band?.remove();
      if (band && ends[1] - ends[0] > 4) this.view(...ends.map(mzAt));
      band = null;
    };
    svg.ondblclick = () => this.reset();
    svg.onkeydown = event => {
      const step = (this.high - this.low) / 5;
      const action = {
        "+": () => this.zoom(0.5), "=": () => this.zoom(0.5), "-": () => this.zoom(2), "0": () => this.reset(),
        ArrowLeft: () => this.move(-Math.min(step, this.low)),
        ArrowRight: () => this.move(step),
      }[event.key];
      if (action && !event.ctrlKey && !event.metaKey) {
        event.preventDefault();
        action();
      }
    };
  }

  /**
   * Each ion is [peak, series, number, charge, loss, error in m/z], the likeliest first. It may go on with the letter of
   * its peptide, the stub of a cleaved linker, and whether it tells sites apart.
   */
  show(id) {
    const data = document.getElementById(id).dataset;
    [this.mz, this.intensity, this.ions] = [floats(data.mz), floats(data.intensity), JSON.parse(data.ions ?? "null")];
    this.tolerance = Number(data.tolerance);
    this.isProfile = data.profile === "true";
    if (data.series !== this.series) [..."abcxyz"].forEach(name => this.choices[name].checked = data.series?.includes(name));
    this.series = data.series;
    this.title.textContent = data.title;
    this.legend.textContent = data.legend ?? "";
    this.legend.hidden = !data.legend;
    this.ionTools.hidden = !this.ions;
    this.reset();
  }

  reset() {
    const low = this.mz.reduce((a, b) => Math.min(a, b), this.mz[0] ?? 0), high = this.mz.reduce((a, b) => Math.max(a, b), low);
    const margin = (high - low) * 0.03 || 10;
    this.view(Math.max(0, low - margin), high + margin);
  }

  zoom(factor) {
    const middle = (this.low + this.high) / 2, half = (this.high - this.low) / 2 * factor;
    this.view(Math.max(0, middle - half), middle + half);
  }

  move(by) {
    this.view(this.low + by, this.high + by);
  }

  view(low, high) {
    if (high - low < 0.01) return;
    [this.low, this.high] = [low, high];
    this.range.value = `m/z ${low.toFixed(2)} to ${high.toFixed(2)}. Drag to zoom.`;
    this.draw();
  }

  chosenIons() {
    const on = name => this.choices[name].checked, byPeak = new Map();
    for (const ion of this.ions ?? []) {
      const [peak, series, , charge, loss] = ion;
      if (on(series) && (!loss || on("losses")) && (charge === 1 || on("higher charges")) && !byPeak.has(peak)) byPeak.set(peak, ion);
    }
    return byPeak;
  }

  draw() {
    const {left, right, top, base, errorTop, errorBase} = BOX, ions = this.chosenIons();
    const seen = [...this.mz.keys()].filter(at => this.mz[at] >= this.low && this.mz[at] <= this.high);
    const tallest = seen.reduce((most, at) => Math.max(most, this.intensity[at]), 0) || 1;
    const x = mz => left + (mz - this.low) / (this.high - this.low) * (right - left);
    const y = at => base - Math.max(0, this.intensity[at]) / tallest * (base - top);
    const stick = at => `M${x(this.mz[at]).toFixed(1)} ${base}V${y(at).toFixed(1)}`;
    const parts = [];
    for (const share of [0, 0.5, 1]) {
      const level = base - share * (base - top);
      parts.push(shape("path", {class: share ? "grid" : "axis", d: `M${left} ${level}H${right}`}));
      parts.push(shape("text", {x: left - 6, y: level + 4, "text-anchor": "end"}, share ? (share * tallest).toPrecision(3) : 0));
    }
    for (const tick of ticks(this.low, this.high, right / 70)) parts.push(shape("text", {x: x(tick), y: base + 17, "text-anchor": "middle"}, tick));
    parts.push(shape("text", {x: (left + right) / 2, y: base + 34, "text-anchor": "middle"}, "m/z"));
    const outline = seen.map((at, n) => `${n ? "L" : "M"}${x(this.mz[at]).toFixed(1)} ${y(at).toFixed(1)}`);
    const plain = this.isProfile ? outline : seen.filter(at => !ions.has(at)).map(stick);
    parts.push(shape("path", {class: `line ${this.ions ? "peak" : "s1"}`, d: plain.join("")}));

    const middle = (errorTop + errorBase) / 2, labelled = [];
    if (this.ions) {
      for (const [level, text] of [[errorTop, `+${this.tolerance}`], [middle, "error"], [errorBase, `−${this.tolerance}`]]) {
        parts.push(shape("path", {class: "grid", d: `M${left} ${level}H${right}`}));
        parts.push(shape("text", {x: left - 6, y: level + 4, "text-anchor": "end"}, text));
      }
    }
    // Ions that tell sites apart get their labels first, and then the tallest. One that would cover another is left out.
    const tells = at => ions.get(at)?.[8] ?? 0;
    const candidates = seen.filter(at => !this.ions || ions.has(at))
      .sort((a, b) => tells(b) - tells(a) || this.intensity[b] - this.intensity[a]);
    for (const at of this.ions ? candidates : candidates.slice(0, 300)) {
      const [, series, number, charge, loss, error, letter = "", stub] = ions.get(at) ?? [], colour = SERIES_COLOURS[series];
      const name = `${tells(at) ? "★" : ""}${letter}${series}${number}${stub ? `+${stub}` : ""}${loss ? `−${loss}` : ""}`;
      const text = series ? `${name}${charge > 1 ? ` ${charge}+` : ""}` : this.mz[at].toFixed(3);
      const label = {x: x(this.mz[at]), y: y(at) - 5, half: text.length * 3.6};
      if (series) {
        const mark = shape("circle", {class: `points ${colour}`, cx: label.x, cy: middle - error / this.tolerance * (middle - errorTop), r: 3});
        mark.append(shape("title", {}, `${text}: m/z ${this.mz[at].toFixed(4)}, error ${error}`));
        parts.push(shape("path", {class: `line ${colour}${tells(at) ? " telling" : ""}`, d: stick(at)}), mark);
      }
      const covers = other => Math.abs(other.x - label.x) < other.half + label.half && (!series || Math.abs(other.y - label.y) < 13);
      if (!labelled.some(covers) && (series || labelled.length < 12)) {
        labelled.push(label);
        parts.push(shape("text", {class: series ? `ion ${colour}` : "", x: label.x, y: label.y, "text-anchor": "middle"}, text));
      }
    }
    this.svg.setAttribute("viewBox", `0 0 ${right + 16} ${this.ions ? errorBase + 12 : base + 42}`);
    this.svg.replaceChildren(...parts);
  }
}

for (const figure of document.querySelectorAll("figure.viewer")) {
  const viewer = new Viewer(figure);
  viewer.show(figure.dataset.first);
  document.addEventListener("click", event => {
    const id = event.target.dataset?.spectrum;
    if (!id) return;
    document.querySelector("tr[aria-current]")?.removeAttribute("aria-current");
    event.target.closest("tr").setAttribute("aria-current", "true");
    viewer.show(id);
    viewer.svg.focus({preventScroll: true});
    figure.scrollIntoView({block: "nearest"});
  });
}
/* ]]> */
