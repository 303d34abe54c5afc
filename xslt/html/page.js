/* Sorting, filtering, paging, fitting and saving. Text from the page is only ever handled as text. <![CDATA[ */
"use strict";

const PAGE_ROWS = 25, PAPER_ROWS = 30, PAPER_ROWS_THAT_PASS = 120, PAPER_WIDTH = 680;
const SUBJECT = /^(accession|peptide|proforma|sequence|spot|file|assay|run|name)$/;
const OF_THE_SUBJECT = /^(position|residue|residue [12]|protein [12])$/;
const RESULTS = [
  /^log2 fold change$/, /^(adjusted p|only in|missing in|imputed|best probability)$/, /^contrast$/, /^(passes|verdict|state|submit as|sample|condition)$/, /^(best protein|accession|class|cluster)$/,
  /^(q|(psm-level )?q-value)$/, /^(minimal list|errors|replicate|multiplicity)$/, /ratio|\/light$/, /^(peptides|psms|p)$/, /^(view|details)$/, /^(e-value|score)$/, /^description$/,
  /^(proteins|decoy)$/, /q-value|probability|expect|e-value/,
];
const ALWAYS_IN_VIEW = 10;  // of those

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

/** For each column of a table, the lower the later it is left out. */
function ranksOf(headers, rows) {
  const names = headers.map(header => header.textContent.trim().toLowerCase());
  const subject = Math.max(0, names.findIndex(name => SUBJECT.test(name)));
  return names.map((name, at) => {
    if (at === subject || !name || OF_THE_SUBJECT.test(name)) return 0;
    if (!rows.slice(1).some(row => row.cells[at].firstChild)) return RESULTS.length + 2;
    return RESULTS.findIndex(pattern => pattern.test(name)) + 1 || RESULTS.length + 1;
  });
}

/** Leaves out the columns that would push a result out of view, and offers them by a button. Returns how many those are. */
function fit(table, width = table.parentNode?.clientWidth) {
  if (!width || !table.tHead) return 0;
  const headers = [...table.tHead.rows[0].cells], rows = [...table.rows].filter(row => row.cells.length === headers.length);
  const keep = isKept => rows.forEach(row => [...row.cells].forEach((cell, at) => cell.hidden = !isKept(at)));
  headers.forEach((header, at) => /description/i.test(header.textContent) && rows.forEach(row => row.cells[at].classList.add("prose")));
  keep(() => true);
  table.style.width = "0";
  const widths = headers.map(header => header.getBoundingClientRect().width), kept = new Set();
  table.style.width = "";
  const ranks = ranksOf(headers, rows), isPaper = table.classList.contains("for-paper");
  let room = width;
  for (const at of [...ranks.keys()].sort((a, b) => ranks[a] - ranks[b])) {
    if (kept.size && widths[at] > room) continue;
    kept.add(at);
    room -= widths[at];
  }
  // On a screen, what comes after the last result is in nobody's way, and scrolls.
  const last = ranks.findLastIndex((rank, at) => kept.has(at) && rank <= ALWAYS_IN_VIEW);
  if (!isPaper) headers.forEach((_, at) => at > last && kept.add(at));
  const left = headers.length - kept.size;
  keep(at => kept.has(at) || (table.showsAll && !isPaper));
  table.offer ??= Object.assign(button("", () => { table.showsAll = !table.showsAll; fit(table); }), {className: "more-columns"});
  Object.assign(table.offer, {hidden: !left, textContent: table.showsAll ? "Show the main columns" : `Show ${counted(left, "more column")}`});
  if (!table.offer.isConnected) table.parentNode.before(table.offer);
  return left;
}

function fitAll(within = document) {
  within.querySelectorAll(".scroll > table").forEach(table => fit(table));
}

function setForPaper(isPaper) {
  for (const table of document.querySelectorAll(".scroll > table")) {
    table.classList.toggle("for-paper", isPaper);
    const rows = table.pager?.setForPaper(isPaper) ?? "", left = fit(table, isPaper ? PAPER_WIDTH : undefined);
    table.createCaption().textContent = `${rows} ${left ? `The screen has ${counted(left, "more column")}.` : ""}`;
  }
}

/** A spreadsheet would take a text that begins with one of these signs for a formula. */
function tsvCell(text) {
  const inert = /^[=+\-@]./.test(text) && isNaN(text) ? `'${text}` : text;
  return inert.includes('"') ? `"${inert.replaceAll('"', '""')}"` : inert;
}

class Table {
  constructor(element) {
    Object.assign(this, {element, body: element.tBodies[0]});
    element.pager = this;
    this.headers = [...element.tHead.rows[0].cells];
    this.rows = this.matching = [...this.body.rows];
    this.page = 0;
    this.headers.forEach((header, column) => {
      header.replaceChildren(button(header.textContent, () => this.sort(column)));
    });
    const name = element.getAttribute("aria-label");
    const filter = make("input", {type: "search", placeholder: "Filter", oninput: () => this.filter(filter.value)});
    filter.setAttribute("aria-label", `Filter ${name}`);
    this.status = make("output");
    this.back = button("Previous", () => this.show(this.page - 1));
    this.on = button("Next", () => this.show(this.page + 1));
    const download = button("Download TSV", () => save(`${name}.tsv`, "text/tab-separated-values", this.asTsv()));
    element.parentNode.before(make("div", {className: "tools"}, filter, this.status, this.back, this.on, download));
    element.classList.add("paged");
    this.show(0);
  }

  texts(row) {
    row.texts ??= [...row.cells].map(cell => (cell.dataset.value ?? cell.textContent).replace(/\s+/g, " ").trim());
    return row.texts;
  }

  filter(text) {
    this.words = text.toLowerCase().split(/\s+/).filter(Boolean);
    this.matching = this.rows.filter(row => {
      const whole = this.texts(row).join(" ").toLowerCase();
      return this.words.every(word => whole.includes(word));
    });
    this.show(0);
  }

  /** Empty cells come last either way. */
  sort(column) {
    const header = this.headers[column], sign = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    this.headers.forEach(other => other.removeAttribute("aria-sort"));
    header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const isNumeric = this.rows.every(row => !isNaN(this.texts(row)[column]));
    const compare = isNumeric ? (a, b) => a - b : new Intl.Collator("en", {numeric: true}).compare;
    this.rows.sort((one, other) => {
      const a = this.texts(one)[column], b = this.texts(other)[column];
      return a === "" || b === "" ? (a === "") - (b === "") : sign * compare(a, b);
    });
    this.filter((this.words ?? []).join(" "));
  }

  show(page) {
    const first = page * PAGE_ROWS, total = this.matching.length, last = Math.min(first + PAGE_ROWS, total);
    const count = number => number.toLocaleString("en");
    this.page = page;
    this.fill(this.matching.slice(first, last));
    fit(this.element);
    this.status.value = (total > PAGE_ROWS ? `${count(first + 1)}–${count(last)} of ` : "") + this.extent();
    this.back.disabled = page === 0;
    this.on.disabled = last === total;
    this.back.hidden = this.on.hidden = total <= PAGE_ROWS;
  }

  /** A filter, a sorting and a download know only the rows that the page has. */
  extent() {
    const all = Number(this.element.dataset.of), own = counted(this.matching.length, "row");
    if (all && this.matching.length === this.rows.length) return `the ${own} that this page has of ${all.toLocaleString("en")}`;
    return all ? `${own}, of the ${this.rows.length.toLocaleString("en")} that this page has of ${all.toLocaleString("en")}` : own;
  }

  /** Paper gets the rows that pass, if some do, and only the first of many. Returns which those are. */
  setForPaper(isPaper) {
    if (!isPaper) return this.show(this.page);
    const at = this.headers.findIndex(header => header.textContent === "Passes");
    const passing = at < 0 ? [] : this.matching.filter(row => this.texts(row)[at] === "yes");
    const shown = passing.length ? passing.slice(0, PAPER_ROWS_THAT_PASS) : this.matching.slice(0, PAPER_ROWS);
    this.fill(shown);
    if (shown.length === this.matching.length && !this.element.dataset.of) return "";
    const which = shown.length === passing.length ? `The ${shown.length} that pass` : `The first ${shown.length}${passing.length ? " that pass" : ""}`;
    return `${which}, among ${this.extent()}.`;
  }

  fill(rows) {
    const all = document.createDocumentFragment();
    rows.forEach(row => all.append(row, ...(row.opened ? [row.opened] : [])));
    this.body.replaceChildren(all);
  }

  asTsv() {
    const lines = [this.headers.map(header => header.textContent), ...this.matching.map(row => this.texts(row))];
    return lines.map(cells => cells.map(tsvCell).join("\t") + "\n").join("");
  }
}

/** Without scripts, a row links to its details further down. With them, the details open below the row. */
function toggleDetails(link) {
  const row = link.closest("tr");
  if (row.opened) {
    row.opened.remove();
    row.opened = null;
  } else {
    const details = document.getElementById(link.getAttribute("href").slice(1));
    const parts = [...details.children].slice(1).map(part => part.cloneNode(true));
    row.opened = make("tr", {className: "opened"}, make("td", {colSpan: row.cells.length}, ...parts));
    row.after(row.opened);
    fitAll(row.opened);
  }
  link.setAttribute("aria-expanded", Boolean(row.opened));
}

document.querySelectorAll(".row-details").forEach(element => element.hidden = true);
document.querySelectorAll("[data-needs-script]").forEach(element => element.hidden = false);
document.querySelectorAll("table.interactive").forEach(element => new Table(element));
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
  const link = event.target.closest("a.opens");
  if (link) {
    event.preventDefault();
    toggleDetails(link);
  }
});
/* ]]> */
