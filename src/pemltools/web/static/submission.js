/* The form of a submission. Its questions come from the server, which also checks the answers as they are typed. */
"use strict";

const byId = id => document.getElementById(id), route = location.pathname, NEEDED = "It is needed.";
const answers = new Answers(route, drawState, error => say(`Not saved yet. ${error.message}`, "error"));
const files = new Files(byId("files"), "Files", answers), sheetHolder = make("div"), sheet = new Sheet(sheetHolder, "Sample sheet", answers);
const questions = new Map();
const RUNNING = ["queued", "running"], FAULTS_LISTED = 5, LEFT_OUT = "search.left_out";
let state, work, layout, drawnWork, surveyedFiles, timer, isStarting = false, hasTried = false;

function say(text, className = "quiet") {
  byId("status").replaceChildren(make("span", {className}, text));
}

function inputOf({key, kind, choices, terms}) {
  const input = choices.length ? make("select", {}, ...choices.map(text => new Option(text)))
    : kind === "prose" ? make("textarea", {rows: 4}) : make("input", kind === "switch" ? {type: "checkbox"} : {});
  const items = () => input.value.split(terms || key === LEFT_OUT ? ";" : /[;,]/).map(text => text.trim()).filter(Boolean).join("\n");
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
  const isCell = key.split("|")[1]?.split("@")[0] in sheet.columns;
  return questions.get(key)?.label ?? (isCell ? sheet.nameOf(key) : pathOf(key).split("/").at(-1));
}

function linkTo(key, text = labelOf(key)) {
  const onclick = event => {
    event.preventDefault();
    const input = sheet.reveal(key) ?? document.querySelector(`[data-key="${CSS.escape(key)}"]`) ?? (key.startsWith("file|type") ? files : sheet).holder;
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
    const decide = isMine => () => { answers.decide(key, isMine); questions.has(key) ? show(key) : layout = null; sheet.refresh(); };
    return [make("p", {className: "message warning", role: "alert"}, `Someone else has just changed ${labelOf(key)} to “${answers.known[key] ?? ""}”. `,
      button("Keep mine", decide(true)), " ", button("Take theirs", decide(false)))];
  }
  const fault = state.faults[key];
  return fault ? [make("p", {className: `message ${fault === NEEDED && !hasTried ? "warning" : "error"}`}, ...(questions.has(key) ? [] : [linkTo(key), ": "]), fault)] : [];
}

function drawState(newState, theirs) {
  const isFirst = !state, paths = files.paths();
  state = newState;
  for (const key of questions.keys()) {
    if (isFirst || theirs.includes(key)) show(key);
    byId(`about-${key}`).replaceChildren(...messagesOf(key));
    byId(key).setAttribute("aria-invalid", key in state.faults && (hasTried || state.faults[key] !== NEEDED));
  }
  document.querySelectorAll(".field .printed").forEach(own => own.textContent = own.nextSibling.value);
  const newLayout = JSON.stringify(paths.map(path => [path, answers.get(`file|type|${path}`)]));
  byId("sections").hidden = !paths.length;
  if (newLayout !== layout || theirs.some(key => key.startsWith("file|uses|"))) {
    const focused = files.holder.contains(document.activeElement) && document.activeElement.dataset.key;
    files.draw();
    if (focused) document.querySelector(`[data-key="${CSS.escape(focused)}"]`)?.focus();
  }
  layout = newLayout;
  sheet.update(state.sheet.rows, state.faults);
  const conflicts = [...answers.unsent.keys()].filter(key => answers.isInConflict(key)), open = [...new Set([...conflicts, ...Object.keys(state.faults)])];
  byId("about-the-grid").replaceChildren(...aboutTheSheet(open.filter(key => !questions.has(key))));
  byId("recognised").textContent = files.summary() || "There are no files yet. Drop the study's folder: the raw files, the FASTA and the tool's output.";
  const dropped = answers.dropped.map(([key, text]) => `Not saved, because its file was removed: ${labelOf(key)}, “${text}”.`);
  byId("problems").replaceChildren(...[...answers.items("draft.problems"), ...dropped].map(text => make("p", {className: "note"}, text)));
  say(!paths.length ? "" : `${answers.unsent.size || dropped.length ? "" : "Saved. "}${open.length ? `${counted(open.length, "field")} to fill in or correct, from ` : "The form is complete."}`);
  if (paths.length && open.length) byId("status").append(linkTo(open[0]), " on.");
  drawWork(state.work);
}

function aboutTheSheet(open) {
  const {clashes, hidden} = state.sheet, more = open.length - FAULTS_LISTED;
  const clear = button(`Clear the ${counted(clashes.length, "cell")} that the table contradicts`, () => sheet.change(clashes.map(key => [key, ""])));
  return [
    ...open.slice(0, FAULTS_LISTED).flatMap(messagesOf),
    ...(more > 0 ? [make("p", {className: "message error"}, `And ${more} more, which are marked.`)] : []),
    ...(clashes.length ? [make("p", {}, clear)] : []),
    ...(hidden ? [make("p", {className: "note"}, `Saved, but not submitted: ${counted(hidden, "cell")} of runs or labels that are left out. They come back with their rows.`)] : []),
  ];
}

function drawWork(newWork) {
  const {task, build, new_files: newFiles} = work = newWork, isRunning = RUNNING.includes(task?.state), parts = [];
  byId("build").disabled = isRunning || isStarting || !files.paths().length;
  clearTimeout(timer);
  timer = setTimeout(watchWork, isRunning ? 500 : 2000);
  if (!isRunning && newFiles && newFiles !== surveyedFiles && !isStarting) {
    surveyedFiles = newFiles;
    start("survey");
  }
  if (JSON.stringify(work) === drawnWork) return;
  drawnWork = JSON.stringify(work);
  if (isRunning) {
    parts.push(make("h2", {}, task.kind === "build" ? "Building" : "Looking through the files"), make("div", {className: "row"},
      make("progress", {value: task.progress, ariaLabel: "Progress"}), task.step, button("Cancel", () => ask(`${route}/cancel`, "POST", {}))));
  } else if (task?.state === "failed") {
    parts.push(make("h2", {className: "error"}, "That did not work"), make("ul", {className: "to-do"}, linked({text: task.summary || task.step})));
  } else if (build) {
    parts.push(...outcomeOf(build));
  }
  byId("outcome").replaceChildren(...parts);
  byId("outcome").hidden = !parts.length;
}

function outcomeOf({outdated, ready, summary, to_do, warnings, notes, links, folder, missing_runs: missing = []}) {
  const again = outdated ? [make("p", {className: "note"}, `${outdated} since the last build. Build it again.`)] : [];
  if (ready && outdated) return again;
  const list = (title, things) => things.length ? [make("details", {}, make("summary", {}, `${title} (${things.length})`), make("ul", {className: "to-do"}, ...things.map(linked)))] : [];
  const titles = {"submission.zip": "Download the submission", "summary.html": "Read its summary"};
  const next = make("p", {}, folder ? `It is in ${folder}.` : `Unpack it into ${answers.get("build.folder")}.`,
    " Then load its submission.px in PRIDE's submission tool and upload, or copy its files to PRIDE with Globus. PRIDE runs its own checks too.");
  const buttons = Object.entries(links).map(([name, href]) => make("a", {href, className: name.endsWith(".zip") ? "button main" : "button"}, titles[name]));
  const leaveOut = button(`Leave ${counted(missing.length, "run")} out on purpose`, () => {
    answers.set(LEFT_OUT, [...new Set([...answers.items(LEFT_OUT), ...missing])].join("\n"));
    show(LEFT_OUT);
  });
  const toDo = [make("ol", {className: "to-do"}, ...to_do.map(linked)), ...(missing.length && !outdated ? [make("p", {}, leaveOut)] : [])];
  return [make("h2", {className: ready ? "good" : "error"}, outdated ? `The last build: ${summary}` : summary), ...again,
    ...(ready ? [make("div", {className: "row"}, ...buttons), next] : toDo),
    ...list("Warnings", warnings), ...list("What the build did and assumed", notes.map(text => ({text})))];
}

/** A build may be outdated at any time, by another tab or in the folder. The fields are left alone under the user's hands. */
async function watchWork() {
  const before = work, newWork = document.hidden ? null : await ask(`${route}/task`).catch(() => null);
  if (work !== before) return;
  const hasEnded = newWork && RUNNING.includes(before.task?.state) && !RUNNING.includes(newWork.task?.state);
  drawWork(hasEnded ? before : newWork ?? before);
  if (hasEnded) answers.exchange();
}

async function start(kind) {
  byId("build").disabled = isStarting = true;
  const started = await ask(`${route}/start/${kind}`, "POST", {}).catch(error => say(error.message, "error"));
  isStarting = false;
  drawWork(started ?? work);
  if (started && !RUNNING.includes(started.task?.state)) answers.exchange();
}

byId("build").onclick = async () => {
  if (isStarting) return;
  hasTried = isStarting = true;
  await sheet.pasting;
  const isKept = await answers.exchange(), link = byId("status").querySelector("a");
  isStarting = false;
  if (isKept && !link) {
    scrollTo(0, 0);
    return start("build");
  }
  drawWork(work);
  link?.click();
};
byId("survey")?.addEventListener("click", () => answers.exchange().then(() => start("survey")));
addEventListener("focus", () => state && answers.exchange());

ask(`${route}/questions`).then(({sections, columns}) => {
  sheet.columns = columns;
  const about = "A row for each raw file and label. An empty cell takes the value that is shown in grey. Cells can be pasted from a spreadsheet.";
  const ofTheSheet = [make("p", {className: "quiet"}, about), sheetHolder, make("div", {id: "about-the-grid"})];
  byId("sections").append(...Object.entries(sections).map(([title, some]) =>
    make("section", {}, make("h2", {}, title), ...(title === "Sample sheet" ? ofTheSheet : []), ...some.map(rowOf))));
  answers.exchange();
}, error => say(error.message, "error"));
