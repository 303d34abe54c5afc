/* The form of a submission. Its questions come from the server, which also checks the answers as they are typed. */
"use strict";

const byId = id => document.getElementById(id), route = location.pathname, NEEDED = "It is needed.";
const answers = new Answers(route, drawState, error => say(`Not kept yet. ${error.message}`, "error"));
const files = new Files(byId("files"), "Files", answers), sheet = new Sheet(make("div"), "Sample sheet", answers);
const questions = new Map();
let state, layout, isWatching = false, hasSurveyed = false, hasTried = false;

function say(text, className = "quiet") {
  byId("status").replaceChildren(make("span", {className}, text));
}

function inputOf({key, kind, choices, terms}) {
  const input = choices.length ? make("select", {}, ...choices.map(text => new Option(text)))
    : kind === "prose" ? make("textarea", {rows: 4}) : make("input", kind === "switch" ? {type: "checkbox"} : {});
  const items = () => input.value.split(terms ? ";" : /[;,]/).map(text => text.trim()).filter(Boolean).join("\n");
  input.oninput = () => answers.set(key, kind === "switch" ? (input.checked ? "true" : "") : kind === "list" ? items() : input.value.trim());
  input.id = input.dataset.key = key;
  input.setAttribute("aria-describedby", `about-${key}`);
  return input;
}

function rowOf(question) {
  const input = inputOf(question), help = `${question.help}${question.kind === "list" ? " Separate several with semicolons." : ""}`;
  questions.set(question.key, question);
  return make("div", {className: "field"}, make("label", {htmlFor: input.id}, question.label),
    ...(question.kind === "prose" ? [make("p", {className: "printed"})] : []), input,
    ...(question.terms ? [suggest(input, `${route}/terms?of=${question.terms}`)] : []), make("div", {id: `about-${question.key}`}), make("small", {}, help));
}

function show(key) {
  const input = byId(key), text = questions.get(key).kind === "list" ? answers.items(key).join("; ") : answers.get(key);
  if (input.type === "checkbox") input.checked = Boolean(text); else input.value = text;
}

function labelOf(key) {
  return questions.get(key)?.label ?? pathOf(key).split("/").at(-1);
}

function linkTo(key, text = labelOf(key)) {
  const onclick = event => {
    event.preventDefault();
    const input = document.querySelector(`[data-key="${CSS.escape(key)}"]`) ?? (key.startsWith("file|type") ? files : sheet).holder;
    input.scrollIntoView({block: "center"});
    input.focus({preventScroll: true});
  };
  return make("a", {href: "#", onclick}, text);
}

/** A field that a message names becomes a link to it. */
function linked({text, key}) {
  const keyOf = part => [...questions.values()].find(({label}) => `“${label}”` === part)?.key;
  const parts = text.split(/(“[^”]*”)/).map(part => keyOf(part) ? linkTo(keyOf(part), part) : part);
  return make("li", {}, ...parts, ...(key ? [" ", linkTo(key, `Go to ${labelOf(key)}.`)] : []));
}

function messagesOf(key) {
  if (answers.isInConflict(key)) {
    const decide = isMine => () => { answers.decide(key, isMine); questions.has(key) ? show(key) : layout = null; };
    return [make("p", {className: "message warning", role: "alert"}, `Meanwhile someone has changed ${labelOf(key)} to “${answers.known[key] ?? ""}”. `,
      button("Keep mine", decide(true)), " ", button("Take theirs", decide(false)))];
  }
  const fault = state.faults[key];
  return fault ? [make("p", {className: `message ${fault === NEEDED && !hasTried ? "warning" : "error"}`}, questions.has(key) ? fault : `${labelOf(key)}: ${fault}`)] : [];
}

function drawState(newState, theirs) {
  const isFirst = !state, paths = files.paths();
  state = newState;
  for (const key of questions.keys()) {
    if (isFirst || theirs.includes(key)) show(key);
    byId(`about-${key}`).replaceChildren(...messagesOf(key));
    byId(key).setAttribute("aria-invalid", key in state.faults && (hasTried || state.faults[key] !== NEEDED));
  }
  document.querySelectorAll(".printed").forEach(own => own.textContent = own.nextSibling.value);
  // The grids are drawn anew only if their rows change, or the cell that is being typed in would be lost.
  const ofTheSheet = ["search.labels", ...Object.keys(OF_A_RUN).map(name => `sample.${name}`)];
  const newLayout = JSON.stringify([...paths.map(path => `file|type|${path}`), ...ofTheSheet].map(key => [key, answers.get(key)]));
  byId("sections").hidden = !paths.length;
  if (newLayout !== layout || theirs.some(key => key.startsWith("file|"))) {
    const focused = document.activeElement.dataset?.key;
    [files, sheet].forEach(grid => grid.draw());
    if (focused?.startsWith("file|")) document.querySelector(`[data-key="${CSS.escape(focused)}"]`)?.focus();
  }
  layout = newLayout;
  const conflicts = [...answers.unsent.keys()].filter(key => answers.isInConflict(key)), open = [...new Set([...conflicts, ...Object.keys(state.faults)])];
  byId("about-the-grid").replaceChildren(...open.filter(key => !questions.has(key)).flatMap(messagesOf));
  byId("recognised").textContent = files.summary() || "There are no files yet. Drop the folder as the lab has it: the raw files, the FASTA and the tool's output.";
  byId("problems").replaceChildren(...answers.items("draft.problems").map(text => make("p", {className: "note"}, text)));
  say(!paths.length ? "" : `${answers.unsent.size ? "" : "Kept. "}${open.length ? `${counted(open.length, "field")} to fill in or mend, from ` : "The form is complete."}`);
  if (paths.length && open.length) byId("status").append(linkTo(open[0]), " on.");
  drawTask(state.task);
}

function drawTask(task) {
  const isRunning = ["queued", "running"].includes(task?.state), isBuild = task?.kind === "build", parts = [];
  byId("build").disabled = isRunning || !files.paths().length;
  if (isRunning) {
    parts.push(make("h2", {}, isBuild ? "Building" : "Looking through the files"), make("div", {className: "row"},
      make("progress", {value: task.progress, ariaLabel: "Progress"}), task.step, button("Cancel", () => ask(`${route}/cancel`, "POST", {}))));
    if (!isWatching) watchTask();
  } else if (state.is_stale && !hasSurveyed) {
    hasSurveyed = true;
    start("survey");
  } else if (task?.state === "failed") {
    parts.push(make("h2", {className: "error"}, "That did not work"), make("ul", {className: "to-do"}, linked({text: task.summary || task.step})));
  } else if (isBuild && task.state === "done") {
    parts.push(...outcomeOf(task));
  }
  byId("outcome").replaceChildren(...parts);
  byId("outcome").hidden = !parts.length;
}

function outcomeOf({stamp, ready, summary, to_do, warnings, notes, links, folder}) {
  const isCurrent = stamp === state.stamp && !state.is_stale;
  if (ready && !isCurrent) return [make("p", {className: "note"}, "The form or the files have changed since the last build. Build it again.")];
  const list = (title, things) => things.length ? [make("details", {}, make("summary", {}, `${title} (${things.length})`), make("ul", {className: "to-do"}, ...things.map(linked)))] : [];
  const titles = {"submission.zip": "Download the submission", "summary.html": "Read its summary"};
  const next = make("p", {}, folder ? `It is in ${folder}.` : `Unpack it into ${answers.get("build.folder")}.`,
    " Then open PRIDE's submission tool, load submission.px from there, and upload. PRIDE runs its own checks too.");
  const buttons = Object.entries(links).map(([name, href]) => make("a", {href, className: name.endsWith(".zip") ? "button main" : "button"}, titles[name]));
  return [make("h2", {className: ready ? "good" : "error"}, isCurrent ? summary : `The last build: ${summary}`),
    ...(ready ? [make("div", {className: "row"}, ...buttons), next] : [make("ol", {className: "to-do"}, ...to_do.map(linked))]),
    ...list("Warnings", warnings), ...list("What the build did and assumed", notes.map(text => ({text})))];
}

async function watchTask() {
  isWatching = true;
  for (let task; !task || ["queued", "running"].includes(task.state);) {
    await new Promise(resume => setTimeout(resume, 500));
    task = await ask(`${route}/task`).catch(() => null);
    if (task?.state === "running") drawTask(task);
  }
  isWatching = false;
  answers.exchange();
}

async function start(kind) {
  try {
    drawTask(await ask(`${route}/start/${kind}`, "POST", {}));
    scrollTo(0, 0);
    if (!isWatching) watchTask();
  } catch (error) {
    say(error.message, "error");
  }
}

byId("build").onclick = async () => {
  hasTried = true;
  if (!await answers.exchange()) return;
  const link = byId("status").querySelector("a");
  if (link) link.click(); else start("build");
};
byId("survey")?.addEventListener("click", () => start("survey"));

ask(`${route}/questions`).then(({sections}) => {
  const ofTheSheet = [make("p", {className: "quiet"}, "A row for each raw file and label. An empty cell takes what stands above, or the file's name. Cells can be pasted from a spreadsheet."),
    sheet.holder, make("div", {id: "about-the-grid"})];
  byId("sections").append(...Object.entries(sections).map(([title, some]) =>
    make("section", {}, make("h2", {}, title), ...(title === "Sample sheet" ? ofTheSheet : []), ...some.map(rowOf))));
  answers.exchange();
}, error => say(error.message, "error"));
