/* Sorting, filtering, paging and saving. Text from the page is only ever handled as text. <![CDATA[ */
"use strict";

const PAGE_ROWS = 25;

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

/** With its colours written in, so that it looks the same without the page. */
function saveSvg(svg, name) {
  const copy = svg.cloneNode(true), copies = copy.querySelectorAll("*");
  svg.querySelectorAll("*").forEach((element, at) => {
    const style = getComputedStyle(element);
    for (const key of ["fill", "fill-opacity", "stroke", "stroke-opacity", "stroke-width", "font-size", "font-family"]) {
      copies[at].setAttribute(key, style.getPropertyValue(key));
    }
  });
  save(`${name}.svg`, "image/svg+xml", new XMLSerializer().serializeToString(copy));
}

/** A spreadsheet would take a text that begins with one of these signs for a formula. */
function tsvCell(text) {
  const inert = /^[=+\-@]./.test(text) && isNaN(text) ? `'${text}` : text;
  return inert.includes('"') ? `"${inert.replaceAll('"', '""')}"` : inert;
}

class Table {
  constructor(element) {
    this.body = element.tBodies[0];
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
    addEventListener("beforeprint", () => this.fill(this.matching));
    addEventListener("afterprint", () => this.show(this.page));
    this.show(0);
    element.classList.add("paged");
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
    this.status.value = total > PAGE_ROWS ? `${count(first + 1)}–${count(last)} of ${count(total)} rows`
      : `${total} ${total === 1 ? "row" : "rows"}`;
    this.back.disabled = page === 0;
    this.on.disabled = last === total;
    this.back.hidden = this.on.hidden = total <= PAGE_ROWS;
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
  }
  link.setAttribute("aria-expanded", Boolean(row.opened));
}

document.querySelectorAll(".row-details").forEach(element => element.hidden = true);
document.querySelectorAll("[data-needs-script]").forEach(element => element.hidden = false);
document.querySelectorAll("table.interactive").forEach(element => new Table(element));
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
