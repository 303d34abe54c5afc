/* Where two people have changed the same thing, the user chooses for each. Nothing is chosen beforehand. */
"use strict";

class Conflicts {
  constructor(element) {
    Object.assign(this, {element, choices: {}, shown: new Map()});
  }

  clear() {
    this.choices = {};
    this.shown.clear();
    this.element.replaceChildren();
  }

  /** Those that are decided stay in view, with their choice. */
  show(open) {
    for (const id of this.shown.keys()) if (!this.choices[id]) this.shown.delete(id);
    for (const conflict of open) this.shown.set(conflict.id, conflict);
    const advice = make("p", {}, "Someone else has changed the same things. Choose for each, and save again.");
    this.element.replaceChildren(advice, ...[...this.shown.values()].map(conflict => this.question(conflict)));
    this.element.scrollIntoView({block: "nearest"});
  }

  question({id, record, field, mine, theirs}) {
    const option = (side, whose, text) => make("label", {},
      make("input", {type: "radio", name: id, value: side, checked: this.choices[id] === side, onchange: () => this.choices[id] = side}),
      make("span", {}, ` ${whose}: ${text || "empty"}`));
    return make("fieldset", {}, make("legend", {}, field ? `${record}, ${field}` : record), option("mine", "Yours", mine), option("theirs", "Theirs", theirs));
  }
}
