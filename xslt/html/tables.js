/* Tables that sort, filter, page and download. Only the rows in view are drawn. <![CDATA[ */
"use strict";

const PAGE_ROWS = 25, PAPER_ROWS = 30, MOST_PAPER_ROWS = 120;

/** A spreadsheet would take a text that begins with one of these signs for a formula. */
function tsvCell(text) {
  const inert = /^[=+\-@]./.test(text) && isNaN(text) ? `'${text}` : text;
  return inert.includes('"') ? `"${inert.replaceAll('"', '""')}"` : inert;
}

function textOfCell(cell = "") {
  const text = cell[0] === '"' ? cell.slice(1, -1).replaceAll('""', '"') : cell;
  return /^'[=+\-@]/.test(text) ? text.slice(1) : text;
}

/** A number is shown short. It sorts and downloads with all its digits. */
function shortNumber(text, column) {
  const value = Number(text), size = Math.abs(value);
  if (!text || !isFinite(value)) return text;
  if (column.dataset.decimals) return value.toFixed(column.dataset.decimals);
  if (size >= 1e6 && "amounts" in column.dataset) return value.toExponential(2).replace("e+", "e");
  if (!/[.e]/i.test(text) || text.length <= 6) return text;
  const rounded = Number(value.toPrecision(5));
  return size && size < 1e-3 ? Number(value.toPrecision(3)).toExponential() : String(rounded);
}

/** The rows that a stylesheet has written. */
class WrittenRows {
  constructor(table) {
    this.header = [...table.tHead.rows[0].cells].map(cell => tsvCell(cell.textContent)).join("\t");
    this.all = [...table.tBodies[0].rows].map(element => ({element}));
    Object.assign(this, {total: this.all.length, loaded: Promise.resolve()});
  }

  texts(row) {
    return row.texts ??= [...row.element.cells].map(cell => (cell.dataset.value ?? cell.textContent).replace(/\s+/g, " ").trim());
  }

  text(row, column) {
    return this.texts(row)[column];
  }

  searched(row) {
    return this.texts(row).join(" ");
  }

  element(row) {
    return row.element;
  }

  lines(rows) {
    return rows.map(row => this.texts(row).map(tsvCell).join("\t"));
  }
}

/** The lines of a TSV output, as reports/pages/packed_rows.py describes them. The first are at hand at once. */
class PackedRows {
  constructor(table, packed) {
    const {header, first, chunks, total, rest, pageCells, unsearchedCells} = JSON.parse(packed.textContent);
    Object.assign(this, {header, total, rest, pageCells, unsearchedCells, all: [], columns: [...table.tHead.rows[0].cells]});
    this.add(first);
    this.isLoading = chunks.length > 0;
    this.loaded = this.unpack(chunks);
  }

  async unpack(chunks) {
    for (const chunk of chunks) {
      const text = atob(chunk), bytes = new Uint8Array(text.length);
      for (let position = 0; position < text.length; position++) bytes[position] = text.charCodeAt(position);
      this.add(await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).text());
    }
    this.isLoading = false;
  }

  add(text) {
    for (const line of text.split("\n").filter(Boolean)) {
      if (line[0] === "+") this.all.at(-1).lines.push(line); else this.all.push({lines: [line]});
    }
  }

  /** Without the first `count` cells. */
  static after(line, count) {
    let start = 0;
    while (count--) start = line.indexOf("\t", start) + 1;
    return line.slice(start);
  }

  text(row, column) {
    const rest = PackedRows.after(row.lines[0], Number(this.columns[column].dataset.cell)), end = rest.indexOf("\t");
    return textOfCell(end < 0 ? rest : rest.slice(0, end));
  }

  searched(row) {
    return row.lines.map(line => PackedRows.after(line, this.unsearchedCells)).join(" ");
  }

  element(row) {
    if (row.element) return row.element;
    const texts = row.lines[0].split("\t").map(textOfCell);
    const cells = this.columns.map(column => make("td", {className: column.className}, this.content(column, texts)));
    const isRejected = this.columns.some(column => column.textContent === "Passes" && texts[column.dataset.cell] === "no");
    return row.element = make("tr", isRejected ? {className: "rejected"} : {}, ...cells);
  }

  content(column, texts) {
    const text = texts[column.dataset.cell], href = texts[column.dataset.link];
    if (!text) return "";
    if (href) return make("a", {href, rel: "noreferrer"}, text);
    if (column.className === "opens") return make("a", {className: "opens", href: `#${text}`}, "peptides");
    if (column.className !== "view") return column.className === "number" ? shortNumber(text, column) : text;
    const view = make("button", {type: "button"}, "view");
    view.dataset.spectrum = text;
    return view;
  }

  /** Unless the reader has sorted them, they are in the order of the TSV output. */
  lines(rows, isSorted) {
    const numbered = rows.flatMap(row => row.lines).map(line => [parseInt(line), line]);
    if (!isSorted) numbered.sort(([first], [second]) => first - second);
    return numbered.map(([, line]) => PackedRows.after(line, this.pageCells));
  }
}

class Table {
  constructor(element) {
    const packed = document.getElementById(element.dataset.rows), name = element.getAttribute("aria-label");
    this.rows = packed ? new PackedRows(element, packed) : new WrittenRows(element);
    Object.assign(this, {element, body: element.tBodies[0], headers: [...element.tHead.rows[0].cells], words: [], page: 0});
    element.pager = this;
    this.headers.forEach((header, column) => header.replaceChildren(button(header.textContent, () => this.sort(column))));
    const filter = make("input", {type: "search", placeholder: "Filter", oninput: () => this.filter(filter.value)});
    filter.setAttribute("aria-label", `Filter ${name}`);
    this.status = make("output");
    this.back = button("Previous", () => this.show(this.page - 1));
    this.on = button("Next", () => this.show(this.page + 1));
    const downloads = [button("Download TSV", () => this.download(name))], whole = element.dataset.partOf;
    if (whole) downloads.push(button(`Download all ${whole.toLowerCase()}`, () => downloadParts(whole)));
    element.parentNode.before(make("div", {className: "tools"}, filter, this.status, this.back, this.on, ...downloads));
    element.classList.add("paged");
    this.select();
    this.show(0);
    if (this.rows.isLoading) this.rows.loaded.then(() => this.finishLoading()); else this.sayWhatIsMissing();
  }

  finishLoading() {
    this.select();
    if (!this.element.classList.contains("for-paper")) this.show(this.page);
    this.sayWhatIsMissing();
  }

  sayWhatIsMissing() {
    const {all, total, rest} = this.rows;
    if (all.length === total) return;
    const said = `This page has the first ${all.length.toLocaleString("en")} of ${counted(total, "row")}. ${rest}`;
    this.element.parentNode.after(make("p", {className: "note"}, said));
  }

  filter(text) {
    this.words = text.toLowerCase().split(/\s+/).filter(Boolean);
    this.select();
    this.show(0);
  }

  sort(column) {
    const header = this.headers[column], sign = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    this.headers.forEach(other => other.removeAttribute("aria-sort"));
    header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    Object.assign(this, {order: {column, sign}, sorted: null});
    this.select();
    this.show(0);
  }

  select() {
    if (this.order && this.sorted?.length !== this.rows.all.length) this.sorted = this.inOrder(this.order);
    const rows = this.sorted ?? this.rows.all;
    const fits = row => this.words.every(word => (row.searched ??= this.rows.searched(row).toLowerCase()).includes(word));
    this.matching = this.words.length ? rows.filter(fits) : rows;
  }

  /** Empty cells come last either way. */
  inOrder({column, sign}) {
    const all = this.rows.all.map(row => [this.rows.text(row, column), row]), filled = all.filter(([text]) => text);
    const isNumeric = filled.every(([text]) => !isNaN(text));
    const keyed = isNumeric ? filled.map(([text, row]) => [Number(text), row]) : filled;
    const compare = isNumeric ? (first, second) => first - second : new Intl.Collator("en", {numeric: true}).compare;
    keyed.sort(([first], [second]) => sign * compare(first, second));
    return keyed.concat(all.filter(([text]) => !text)).map(([, row]) => row);
  }

  show(page) {
    const first = page * PAGE_ROWS, total = this.matching.length, last = Math.min(first + PAGE_ROWS, total);
    this.page = page;
    this.fill(this.matching.slice(first, last));
    fit(this.element);
    this.status.value = (total > PAGE_ROWS ? `${(first + 1).toLocaleString("en")}–${last.toLocaleString("en")} of ` : "") + this.extent();
    this.back.disabled = page === 0;
    this.on.disabled = last === total;
    this.back.hidden = this.on.hidden = total <= PAGE_ROWS;
  }

  /** A filter, a sorting and a download know only the rows that the page has. */
  extent() {
    const {all, total, isLoading} = this.rows, matching = counted(this.matching.length, "row");
    if (isLoading) return this.words.length ? `${matching} so far` : counted(total, "row");
    if (all.length === total) return matching;
    const ofAll = `that this page has of ${total.toLocaleString("en")}`;
    return this.words.length ? `${matching}, of the ${all.length.toLocaleString("en")} ${ofAll}` : `the ${matching} ${ofAll}`;
  }

  /** Paper gets the rows that lead or pass, if some do, and otherwise the first. Returns which those are. */
  setForPaper(isPaper) {
    if (!isPaper) return this.show(this.page);
    const {leading, leadingAre = "that pass"} = this.element.dataset, passes = this.headers.findIndex(header => header.textContent === "Passes");
    const leaders = new Set(this.rows.all.slice(0, Number(leading ?? 0)));
    const main = this.matching.filter(row => leaders.has(row) || (passes >= 0 && this.rows.text(row, passes) === "yes"));
    const shown = main.length ? main.slice(0, MOST_PAPER_ROWS) : this.matching.slice(0, PAPER_ROWS);
    this.fill(shown);
    const filtered = this.words.length ? `Filtered by “${this.words.join(" ")}”: ${this.matching.length.toLocaleString("en")} of ${counted(this.rows.total, "row")}. ` : "";
    if (shown.length === this.matching.length && this.rows.all.length === this.rows.total) return filtered;
    const which = shown.length === main.length ? `The ${shown.length}` : `The first ${shown.length}`;
    return `${filtered}${which}${main.length ? ` ${leadingAre}` : ""}, among ${this.extent()}.`;
  }

  fill(rows) {
    this.body.replaceChildren(...rows.map(row => this.rows.element(row)).flatMap(row => row.opened ? [row, row.opened] : [row]));
  }

  async download(name) {
    await this.rows.loaded;
    this.select();
    saveTsv(name, this.rows.header, this.rows.lines(this.matching, Boolean(this.order)));
  }
}

function saveTsv(name, header, lines) {
  save(`${name}.tsv`, "text/tab-separated-values", [header].concat(lines).join("\n") + "\n");
}

/** All rows of the tables that are views of one. */
async function downloadParts(name) {
  const parts = [...document.querySelectorAll("table[data-part-of]")].filter(table => table.dataset.partOf === name).map(table => table.pager.rows);
  await Promise.all(parts.map(part => part.loaded));
  saveTsv(name, parts[0].header, parts[0].lines(parts.flatMap(part => part.all), false));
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
    row.opened.querySelectorAll("table.interactive").forEach(element => new Table(element));
    fitAll(row.opened);
  }
  link.setAttribute("aria-expanded", Boolean(row.opened));
}

document.querySelectorAll(".row-details").forEach(element => element.hidden = true);
document.querySelectorAll("table.interactive").forEach(element => element.closest(".row-details") || new Table(element));
document.addEventListener("click", event => {
  const link = event.target.closest("a.opens");
  if (!link) return;
  event.preventDefault();
  toggleDetails(link);
});
/* ]]> */
