/* Fits tables to the window and to paper, and saves plots. Text from the page is only ever handled as text. <![CDATA[ */
"use strict";

const PAPER_WIDTH = 680;
const SUBJECTS = [/^(accession|peptide|proforma|sequence|spot)$/, /^(file|assay|run|name)$/];
const OF_THE_SUBJECT = /^(position|residue|residue [12]|protein [12])$/;
const RESULTS = [
  /^log2 fold change$/, /^(adjusted p|only in|missing in|imputed|best probability)$/, /^(passes|verdict|state|submit as|sample|condition)$/, /^(best protein|accession|class|cluster)$/,
  /^(q|(psm-level )?q-value)$/, /^(minimal list|errors|replicate|multiplicity)$/, /ratio|\/light$/, /^(genes|peptides|psms|p)$/, /^(view|details)$/, /^(e-value|score)$/,
  /^(proteins|decoy)$/, /q-value|probability|expect|e-value/,
];
const MAIN = 3.5, ALWAYS_IN_VIEW = 9;  // among those

function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

function button(text, onclick) {
  return make("button", {type: "button", textContent: text, onclick});
}

function save(name, type, text) {
  const href = URL.createObjectURL(new Blob([text], {type}));
  make("a", {href, download: name.replace(/[^\w.-]+/g, "_")}).click();
  setTimeout(() => URL.revokeObjectURL(href), 10000);
}

function counted(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

function shape(tag, attributes, text) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  Object.entries(attributes).forEach(([name, value]) => element.setAttribute(name, value));
  if (text !== undefined) element.textContent = text;
  return element;
}

/** With its colours, its margins and its legend written in, so that it looks the same without the page. */
function saveSvg(svg, name) {
  const copy = svg.cloneNode(true), copies = copy.querySelectorAll("*");
  svg.querySelectorAll("*").forEach((element, at) => {
    const style = getComputedStyle(element);
    for (const key of ["display", "fill", "fill-opacity", "stroke", "stroke-opacity", "stroke-width", "font-size", "font-family"]) {
      copies[at].setAttribute(key, style.getPropertyValue(key));
    }
  });
  const frame = svg.closest(".frame"), legend = frame?.previousElementSibling;
  const own = svg.getBoundingClientRect(), around = frame?.getBoundingClientRect() ?? own, top = legend?.getBoundingClientRect().top ?? own.top;
  const place = {x: own.left - around.left, y: own.top - top, width: own.width, height: own.height, overflow: "visible"};
  Object.entries(place).forEach(pair => copy.setAttribute(...pair));
  const whole = shape("svg", {viewBox: `0 0 ${around.width} ${around.bottom - top}`, "font-size": 12, "font-family": "sans-serif"});
  // The colours are those of the page, which may be dark.
  whole.append(shape("rect", {width: "100%", height: "100%", fill: getComputedStyle(document.documentElement).getPropertyValue("--paper")}));
  whole.append(copy, ...[...legend?.children ?? []].map(item => {
    const {left, bottom} = item.getBoundingClientRect();
    return shape("text", {x: left - around.left, y: bottom - top - 5, fill: getComputedStyle(item).color}, `■ ${item.textContent}`);
  }));
  save(`${name}.svg`, "image/svg+xml", new XMLSerializer().serializeToString(whole));
}

/** Calls `draw` with each new width of an element, that of the paper too. */
function onWidth(element, draw) {
  let width = element.clientWidth;
  addEventListener("resize", () => width !== element.clientWidth && draw(width = element.clientWidth));
  addEventListener("beforeprint", () => draw(PAPER_WIDTH));
  addEventListener("afterprint", () => draw(width));
}

/** For each column of a table, the lower the later it is left out. After the known results come numbers, then descriptions. */
function ranksOf(headers, rows) {
  const names = headers.map(header => header.textContent.trim().toLowerCase());
  const subject = SUBJECTS.map(pattern => names.findIndex(name => pattern.test(name))).find(column => column >= 0) ?? 0;
  return names.map((name, column) => {
    if (column === subject || !name || OF_THE_SUBJECT.test(name)) return 0;
    if (!rows.slice(1).some(row => row.cells[column].textContent || row.cells[column].firstElementChild)) return Infinity;
    if ("main" in headers[column].dataset) return MAIN;
    const otherwise = headers[column].classList.contains("number") ? 1 : name === "description" ? 2 : 3;
    return RESULTS.findIndex(pattern => pattern.test(name)) + 1 || RESULTS.length + otherwise;
  });
}

function wholeRows(table) {
  return [...table.rows].filter(row => row.cells.length === table.tHead.rows[0].cells.length);
}

function keepColumns(table, isKept) {
  wholeRows(table).forEach(row => [...row.cells].forEach((cell, column) => cell.hidden = !isKept(column)));
}

/** Leaves out the columns that would push a result out of view, and offers them by a button. Returns all, measured. */
function fit(table, width = table.parentNode?.clientWidth) {
  if (!width || !table.tHead) return [];
  const headers = [...table.tHead.rows[0].cells], rows = wholeRows(table);
  headers.forEach((header, column) => /description/i.test(header.textContent) && rows.forEach(row => row.cells[column].classList.add("prose")));
  keepColumns(table, () => true);
  table.style.width = "0";
  const ranks = ranksOf(headers, rows), isPaper = table.classList.contains("for-paper");
  const columns = headers.map((header, place) => ({place, rank: ranks[place], width: header.getBoundingClientRect().width, isNumber: header.classList.contains("number")}));
  table.style.width = "";
  let room = width;
  for (const column of [...columns].sort((first, second) => first.rank - second.rank)) {
    column.isKept = room === width || column.width <= room;
    room -= column.isKept * column.width;
  }
  // On a screen, what comes after the last result is in nobody's way, and scrolls.
  const last = columns.findLastIndex(({rank, isKept}) => isKept && rank <= ALWAYS_IN_VIEW);
  if (!isPaper) columns.slice(last + 1).forEach(column => column.isKept = true);
  const left = columns.filter(({isKept}) => !isKept).length;
  keepColumns(table, place => columns[place].isKept || (table.showsAll && !isPaper));
  table.offer ??= Object.assign(button("", () => { table.showsAll = !table.showsAll; fit(table); }), {className: "more-columns"});
  Object.assign(table.offer, {hidden: !left, textContent: table.showsAll ? "Show the main columns" : `Show ${counted(left, "more column")}`});
  if (!table.offer.isConnected) table.parentNode.before(table.offer);
  return columns;
}

function fitAll(within = document) {
  within.querySelectorAll(".scroll > table").forEach(table => fit(table));
}

/** Copies of a table with the columns that paper has no room for, each beside those that name the row. */
function continuations(table, columns, left) {
  const naming = columns.filter(({rank}) => !rank), copies = [];
  while (left.length) {
    let room = PAPER_WIDTH - naming.reduce((sum, {width}) => sum + width, 0);
    const beyond = left.findIndex(({width}) => (room -= width) < 0);
    const shown = [...naming, ...left.splice(0, beyond < 0 ? left.length : Math.max(beyond, 1))], copy = table.cloneNode(true);
    copy.className = "for-paper continued";
    copy.removeAttribute("aria-label");
    copy.querySelectorAll("tr.opened").forEach(row => row.remove());
    copy.createCaption().textContent = "Continued, with more columns.";
    keepColumns(copy, place => shown.includes(columns[place]));
    copies.push(copy);
  }
  return copies;
}

function setForPaper(isPaper) {
  document.querySelectorAll("table.continued").forEach(table => table.remove());
  for (const table of document.querySelectorAll(".scroll > table")) {
    if (!table.isConnected) continue;  // it was in the details of a row that paper does not get
    table.classList.toggle("for-paper", isPaper);
    const rows = table.pager?.setForPaper(isPaper) ?? "", columns = fit(table, isPaper ? PAPER_WIDTH : undefined);
    const left = columns.filter(({isKept, rank}) => !isKept && rank < Infinity);
    const goesOn = isPaper && left.some(({isNumber}) => isNumber) && !("mainColumns" in table.dataset);
    table.createCaption().textContent = `${rows} ${left.length && !goesOn ? `The screen has ${counted(left.length, "more column")}.` : ""}`;
    if (goesOn) table.after(...continuations(table, columns, left));
  }
}

document.querySelectorAll("[data-needs-script]").forEach(element => element.hidden = false);
document.querySelectorAll(".scroll > table:not(.interactive)").forEach(table => fit(table));
document.addEventListener("toggle", ({target}) => fitAll(target), true);
addEventListener("resize", () => document.querySelector(".for-paper") || fitAll());
addEventListener("beforeprint", () => setForPaper(true));
addEventListener("afterprint", () => setForPaper(false));
document.querySelectorAll("figure.plot").forEach(figure => {
  figure.querySelector("figcaption").append(make("button", {type: "button", className: "saves"}, "Save SVG"));
});
document.addEventListener("click", event => {
  if (event.target.matches("button.saves")) {
    saveSvg(event.target.closest("figure").querySelector("svg"), event.target.parentNode.firstChild.textContent);
  }
});
/* ]]> */
