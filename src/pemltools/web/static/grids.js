/* The tables of a submission's form, and that of its files. */
"use strict";

const GRID_ROWS = 50;
const KINDS_OF_FILES = {
  raw: "raw file", peak: "peak list", result: "result", search: "search file", quant: "quantities", fasta: "database",
  experimental_design: "sample sheet", spectrum_library: "spectral library", other: "other file",
};

/** A table that shows some of its rows at a time. */
class Grid {
  constructor(holder, name, answers) {
    Object.assign(this, {holder, name, answers, first: 0});
  }

  paths(...types) {
    const all = Object.keys(this.answers.known).filter(key => key.startsWith("file|type|")).map(pathOf).sort(new Intl.Collator("en", {numeric: true}).compare);
    return types.length ? all.filter(path => types.includes(this.answers.get(`file|type|${path}`))) : all;
  }

  fill(headers, rows, cellsOf) {
    this.first = Math.min(this.first, Math.max(rows.length - 1, 0));
    const last = Math.min(this.first + GRID_ROWS, rows.length), turn = by => () => { this.first = Math.max(0, this.first + by); this.draw(); };
    const tools = make("div", {className: "tools", hidden: rows.length <= GRID_ROWS}, make("output", {}, `${this.first + 1}–${last} of ${counted(rows.length, "row")}`),
      Object.assign(button("Previous", turn(-GRID_ROWS)), {disabled: !this.first}), Object.assign(button("Next", turn(GRID_ROWS)), {disabled: last === rows.length}));
    const body = rows.slice(this.first, last).map((row, at) => make("tr", {}, ...cellsOf(row, this.first + at).map(cell => make("td", {}, cell))));
    const table = make("table", {className: "grid", ariaLabel: this.name},
      make("thead", {}, make("tr", {}, ...headers.map(text => make("th", {}, text)))), make("tbody", {}, ...body));
    this.holder.replaceChildren(...(rows.length ? [tools, make("div", {className: "scroll"}, table)] : []));
    fit(table);
  }
}

class Files extends Grid {
  summary() {
    const kinds = Object.entries({...KINDS_OF_FILES, "": "left out"}).map(([type, name]) => [this.paths(type).length, name]);
    const tools = new Set(this.paths("search", "result").filter(path => `file|uses|${path}` in this.answers.known).map(path => this.answers.get(`file|format|${path}`)));
    const counts = kinds.filter(([count]) => count).map(([count, name]) => `${name}: ${count}`).join("; ");
    return counts && `${counted(this.paths().length, "file")} (${counts}).${tools.size ? ` Searches: ${[...tools].join("; ")}.` : ""}`;
  }

  draw() {
    this.fill(["File", "Recognised as", "Submit as", "Searched with"], this.paths(), path => {
      const key = `file|type|${path}`, type = this.answers.get(key);
      const options = Object.entries({...KINDS_OF_FILES, "": "leave it out"}).map(([value, text]) => new Option(text, value, false, value === type));
      const select = make("select", {ariaLabel: `Submit ${path} as`, onchange: () => this.answers.set(key, select.value)}, ...options);
      select.dataset.key = key;
      const isSearch = type === "result" || (type === "search" && `file|uses|${path}` in this.answers.known);
      return [path, this.answers.get(`file|format|${path}`), select, isSearch ? this.uses(path) : ""];
    });
  }

  uses(path) {
    const key = `file|uses|${path}`, details = make("details", {className: "uses"}, make("summary", {}, counted(this.answers.items(key).length, "file")));
    const box = other => make("label", {}, make("input", {type: "checkbox", value: other, checked: this.answers.items(key).includes(other)}), ` ${other}`);
    details.addEventListener("toggle", () => details.append(...this.paths("raw", "peak", "fasta").map(box)), {once: true});
    details.onchange = ({target}) => {
      const others = this.answers.items(key).filter(other => other !== target.value);
      this.answers.set(key, [...others, ...(target.checked ? [target.value] : [])].join("\n"));
      details.firstChild.textContent = counted(this.answers.items(key).length, "file");
    };
    return details;
  }
}
