/* The sample sheet of a submission's form. The server gives its rows, and keeps each cell by its run and channel. */
"use strict";

const UNDO_STEPS = 100, LISTS = ["species", "tissue", "cell_type", "disease"];

/** Changes of cells, each a list of [key, before, after]. They outlast a reload of the tab. */
class CellHistory {
  constructor(answers) {
    Object.assign(this, {answers, place: `${answers.place} undo`, typedIn: null});
    [this.done, this.undone] = JSON.parse(sessionStorage.getItem(this.place)) ?? [[], []];
  }

  /** What is typed into one cell is one step. */
  change(pairs, isTyping = false) {
    const step = pairs.map(([key, text]) => [key, this.answers.get(key), text]).filter(([, before, after]) => before !== after);
    if (!step.length) return;
    this.answers.setAll(step.map(([key, , after]) => [key, after]));
    if (isTyping && this.typedIn === step[0][0]) this.done.at(-1)[0][2] = step[0][2]; else this.done.push(step);
    Object.assign(this, {typedIn: isTyping ? step[0][0] : null, done: this.done.slice(-UNDO_STEPS), undone: []});
    this.store();
  }

  /** Returns the keys of the step. A cell that someone else has changed since stays as it is. */
  revert(from, to) {
    const step = (from.pop() ?? []).filter(([key, , after]) => this.answers.get(key) === after);
    this.answers.setAll(step.map(([key, before]) => [key, before]));
    if (step.length) to.push(step.map(([key, before, after]) => [key, after, before]));
    this.typedIn = null;
    this.store();
    return step.map(([key]) => key);
  }

  store() {
    try {
      sessionStorage.setItem(this.place, JSON.stringify([this.done, this.undone]));
    } catch {
      sessionStorage.removeItem(this.place);  // the room is for what is not yet sent
    }
  }
}

class Sheet extends Grid {
  constructor(holder, name, answers) {
    super(make("div", {className: "sheet"}), name, answers);
    Object.assign(this, {columns: {}, rows: [], faults: {}, history: new CellHistory(answers), layout: null});
    this.undo = button("Undo", () => this.revert(this.history.done, this.history.undone));
    this.redo = button("Redo", () => this.revert(this.history.undone, this.history.done));
    this.reader = make("p", {className: "cell-text on-screen"});
    this.notice = make("p", {className: "warning", role: "alert", hidden: true});
    holder.append(make("div", {className: "row on-screen"}, this.undo, this.redo), this.holder, this.reader, this.notice);
    this.holder.onkeydown = event => {
      const key = event.key.toLowerCase();
      if (!(event.ctrlKey || event.metaKey) || event.altKey || !["z", "y"].includes(key)) return;
      event.preventDefault();
      (key === "z" && !event.shiftKey ? this.undo : this.redo).click();
    };
  }

  /** It is drawn anew only if its rows change, or the cell that is being typed in would be lost. */
  update(rows, faults) {
    const layout = JSON.stringify([rows.map(row => row.keys), this.paths("experimental_design")]);
    Object.assign(this, {rows, faults});
    if (layout === this.layout) return this.refresh();
    this.layout = layout;
    const focused = this.holder.contains(document.activeElement) && document.activeElement.dataset.key;
    this.draw();
    if (focused) this.cell(focused)?.focus();
  }

  cell(key) {
    return this.holder.querySelector(`[data-key="${CSS.escape(key)}"]`);
  }

  /** Turns to its page, and shows its column. */
  reveal(key) {
    const row = this.rows.findIndex(({keys}) => keys.includes(key));
    if (row >= 0 && !this.cell(key)) {
      this.first = row - row % GRID_ROWS;
      this.draw();
    }
    if (this.cell(key)?.closest("td").hidden) this.holder.querySelector(".more-columns").click();
    return this.cell(key);
  }

  nameOf(key) {
    const row = this.rows.find(({keys}) => keys.includes(key)), column = key.split("|")[1].split("@");
    return `${this.columns[column[0]]} of ${pathOf(key).split("/").at(-1)} ${column[1] && row ? row.label : column[1] ?? ""}`.trim();
  }

  draw() {
    const [own] = this.paths("experimental_design"), titles = Object.values(this.columns);
    this.undo.parentNode.hidden = Boolean(own);
    if (own) return this.holder.replaceChildren(make("p", {className: "note"}, `${own} is the sample sheet. Leave that file out to fill one in here.`));
    this.fill(["File", ...titles], this.rows, ({path, label, keys}, row) => {
      const name = `${path.split("/").at(-1)} ${label}`.trim(), above = this.rows[row - 1]?.keys ?? [];
      // What holds for a whole run is in its first row.
      return [name, ...keys.map((key, column) => above[column] === key && row > this.first ? "" : this.input(key, `${titles[column]} of ${name}`, row, column))];
    });
    this.refresh();
  }

  input(key, ariaLabel, row, column) {
    const input = make("input", {ariaLabel, place: {row, column}, autocomplete: "off"});
    input.dataset.key = key;
    input.oninput = () => {
      this.history.change([[key, this.asKept(column, input.value)]], true);
      this.refresh([input]);
    };
    input.onfocus = () => this.read(input);
    input.onblur = () => this.history.typedIn = null;
    input.onpaste = event => this.paste(event, this.rows.slice(row), column);
    return make("span", {}, make("span", {className: "printed"}), input);
  }

  asKept(column, text) {
    const items = LISTS.includes(Object.keys(this.columns)[column]) ? text.split(";") : [text];
    return items.map(item => item.trim()).filter(Boolean).join("\n");
  }

  refresh(inputs = this.holder.querySelectorAll("input")) {
    for (const input of inputs) {
      const {key} = input.dataset, {row, column} = input.place, text = this.answers.items(key).join("; ");
      if (this.asKept(column, input.value) !== this.answers.get(key)) input.value = text;
      input.placeholder = this.answers.known[key] ? "" : this.rows[row].defaults[column];
      input.title = [text || input.placeholder, this.faults[key]].filter(Boolean).join("\n");
      input.previousSibling.textContent = text || input.placeholder;
      input.setAttribute("aria-invalid", key in this.faults || this.answers.isInConflict(key));
      if (input === document.activeElement) this.read(input);
    }
    this.undo.disabled = !this.history.done.length;
    this.redo.disabled = !this.history.undone.length;
  }

  read(input) {
    const text = input.value || make("span", {className: "quiet"}, input.placeholder ? `empty, which means ${input.placeholder}` : "empty");
    this.reader.replaceChildren(make("strong", {}, `${input.ariaLabel}: `), text);
  }

  say(text) {
    Object.assign(this.notice, {textContent: text, hidden: !text});
  }

  change(pairs) {
    this.history.change(pairs);
    this.refresh();
  }

  revert(from, to) {
    const [first] = this.history.revert(from, to);
    this.say("");
    if (first) this.reveal(first)?.focus();
    this.refresh();
  }

  /** Cells of a spreadsheet fill the grid from here on. */
  paste(event, rows, column) {
    const text = event.clipboardData.getData("text/plain");
    if (!/[\t\r\n]/.test(text)) return;
    event.preventDefault();
    this.pasting = ask(`${this.answers.route}/cells`, "POST", {text}).then(lines => {
      const cells = new Map();
      let unplaced = 0;
      lines.forEach((line, row) => line.forEach((cell, step) => {
        const key = rows[row]?.keys[column + step], kept = this.asKept(column + step, cell);
        if (key && !cells.get(key)) cells.set(key, kept); else if (kept && kept !== cells.get(key)) unplaced += 1;
      }));
      this.change([...cells]);
      this.say(unplaced ? `The sheet had no place for ${counted(unplaced, "pasted cell")}. A run has one fraction, name and instrument.` : "");
    }, error => this.say(error.mayPass ? `Nothing was pasted. ${error.message}` : error.message));
  }
}
