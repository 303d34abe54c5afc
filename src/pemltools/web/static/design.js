/* A project's design, in the grid of the sample sheet. Each save is a version of a document, so only the button saves. */
"use strict";

const statusLine = document.getElementById("status"), conflicts = document.getElementById("conflicts");

function say(text, className = "") {
  statusLine.replaceChildren(make("span", {className}, text));
}

class Cells extends Answers {
  later() {
    this.storeUnsent();
    if (this.unsent.size) say("Not saved yet.", "warning");
  }
}

function conflictOf(key) {
  const decide = isMine => () => { cells.decide(key, isMine); sheet.refresh(); drawConflicts(); };
  return make("p", {className: "message warning", role: "alert"}, `Someone else has just changed ${sheet.nameOf(key)} to “${cells.known[key] ?? ""}”. `,
    button("Keep mine", decide(true)), " ", button("Take theirs", decide(false)));
}

function drawConflicts() {
  conflicts.replaceChildren(...[...cells.unsent.keys()].filter(key => cells.isInConflict(key)).map(conflictOf));
}

function drawState({rows, columns, document: saved}) {
  sheet.columns = columns;
  sheet.update(rows, {});
  drawConflicts();
  if (cells.unsent.size) return say("Not saved yet.", "warning");
  if (!saved) return say(rows.length ? "" : "The project has no search results yet. Import them first.");
  statusLine.replaceChildren("Saved as ", make("a", {href: `/documents/${saved.series}`}, "design.tsv"), `, version ${saved.version}.`);
}

const cells = new Cells(location.pathname, drawState, error => say(error.message, "error"), location.search);
const sheet = new Sheet(document.getElementById("grid"), "Design", cells);

document.getElementById("save").onclick = async () => {
  await sheet.pasting;
  cells.exchange();
};
ask(`${location.pathname}/state${location.search}`).then(state => {
  cells.known = state.fields;
  drawState(state);
}, error => say(error.message, "error"));
