/* The editor's tree and forms. Both are drawn from the schema, so a new field needs no code here. */
"use strict";

const byId = id => document.getElementById(id), route = location.pathname;
const MOST_OPEN = 12, MOST_FOUND = 200, CLIPBOARD = "pemltools record";
const folded = new Map(), conflicts = new Conflicts(byId("conflicts")), visit = newKey(), OF_THE_TAB = `${meta("user").content} ${route}`;
let records, chosen, places, timer, queue = Promise.resolve(), edits = 0, checked = 0, earlier = null;

function say(text, kind = "quiet") {
  byId("status").replaceChildren(make("span", {className: kind}, text));
}

/** One request at a time, so that an older draft never overwrites a newer one. */
function inTurn(work) {
  queue = queue.then(work).catch(error => say(error.message, "error"));
}

function sendDraft(note = "") {
  inTurn(async () => {
    const nodes = records.byPath(), sent = edits;
    const {findings} = await ask(`${route}/draft`, "POST", {base: records.base, tree: records.tree, visit});
    const errors = findings.filter(finding => finding.level === "error").length;
    const isDraft = [...records.walk()].some(({node, key}) => records.isChanged(node, key));
    records.setFindings(findings, nodes);
    checked = sent;
    const asked = conflicts.shown.size ? `${counted(conflicts.shown.size, "conflict")} to decide, below.` : "";
    const parts = [note, asked, isDraft ? "Draft saved." : "", `Errors: ${errors}. Warnings: ${findings.length - errors}.`];
    say(parts.filter(Boolean).join(" "), errors || asked ? "error" : "quiet");
    drawTree();
    drawFindings();
  });
}

function changed() {
  edits++;
  clearTimeout(timer);
  timer = setTimeout(sendDraft, 350);
}

function restructure(change) {
  records.remember();
  const node = change();
  folded.set(places.get(chosen)?.key, false);
  choose(node);
  changed();
}

function choose(node) {
  chosen = node;
  drawTree();
  drawForm();
}

/** After the tree was replaced, the record of the same key is chosen. */
function chooseAgain() {
  const key = places?.get(chosen)?.key;
  choose([...records.walk()].find(place => place.key === key)?.node ?? records.tree.children[0] ?? records.tree);
}

function drawTree() {
  places = new Map([...records.walk()].map(place => [place.node, place]));
  const faulty = new Set(), words = byId("search").value.toLowerCase().split(/\s+/).filter(Boolean);
  for (const [node, own] of records.findings) {
    for (let at = own.some(finding => finding.level === "error") && node; at; at = places.get(at)?.parent) faulty.add(at);
  }
  const entry = node => {
    const marks = [[records.isChanged(node, places.get(node).key), "info", "●", "changed"],
      [records.findings.get(node)?.some(finding => finding.level !== "error"), "warning", "○", "incomplete"], [faulty.has(node), "error", "✕", "error"]];
    const own = button(records.title(node), () => choose(node));
    if (node === chosen) own.setAttribute("aria-current", "true");
    return [own, ...marks.filter(([applies]) => applies).map(([, className, sign, title]) => make("span", {className, title}, sign))];
  };
  const branch = node => {
    const {key} = places.get(node), isFolded = folded.get(key) ?? (node !== records.tree && node.children.length > MOST_OPEN);
    const fold = Object.assign(button(isFolded ? "▸" : "▾", () => { folded.set(key, !isFolded); drawTree(); }),
      {className: "fold", disabled: !node.children.length, ariaLabel: isFolded ? "Open" : "Close"});
    return make("li", {}, fold, ...entry(node), ...(isFolded ? [] : [make("ul", {}, ...node.children.map(branch))]));
  };
  const fits = node => words.every(word => `${records.title(node)} ${Object.values(node.attrs).join(" ")}`.toLowerCase().includes(word));
  const pathTo = node => node === records.tree ? [] : [...pathTo(places.get(node).parent), records.title(node)];
  const match = node => {
    const above = node === records.tree ? [] : pathTo(places.get(node).parent);
    return make("li", {}, ...entry(node), ...(above.length ? [make("small", {className: "parents"}, `in ${above.join(" › ")}`)] : []));
  };
  const hadFocus = byId("tree").contains(document.activeElement);
  byId("tree").replaceChildren(...(words.length ? [...places.keys()].filter(fits).slice(0, MOST_FOUND).map(match) : [branch(records.tree)]));
  if (hadFocus) byId("tree").querySelector("[aria-current]")?.focus();
}

function drawFindings() {
  const own = records.findings.get(chosen) ?? [];
  const placeOf = ({fields}) => fields.find(name => byId(`field-${name}`));
  const drawn = name => own.filter(finding => placeOf(finding) === name).map(({level, message, hint}) =>
    make("p", {className: `message ${level}`}, level === "error" ? `${message} ${hint}` : message));
  byId("findings").replaceChildren(...drawn(undefined));
  for (const input of byId("form").querySelectorAll("[name]")) {
    input.setAttribute("aria-invalid", own.some(({level, fields}) => level === "error" && fields.includes(input.name)));
    byId(`about-${input.name}`).replaceChildren(...drawn(input.name));
  }
}

function inputFor(node, field) {
  const value = node.attrs[field.name] ?? "";
  const choices = field.refers_to.length ? records.targets(field).map(one => [one.attrs.id, `${records.title(one)} (${one.attrs.id})`])
    : (field.type === "boolean" ? ["true", "false"] : field.choices).map(text => [text, text]);
  if (!choices.length && !field.refers_to.length) {
    return make(field.is_prose ? "textarea" : "input", {value, placeholder: field.type === "string" ? "" : field.expects});
  }
  const stray = value && !choices.some(([own]) => own === value) ? [[value, value]] : [];
  return make("select", {}, ...[["", ""], ...stray, ...choices].map(([own, text]) => new Option(text, own, false, own === value)));
}

/** A field for an accession gets the accession, and its record's name the term's; any other field gets the name. */
function offerTerms(node, field, input) {
  const list = make("datalist", {id: `terms-${field.name}`}), takesAccession = /accession$/i.test(field.name);
  const none = make("small", {role: "status"});
  let offered = [];
  input.setAttribute("list", list.id);
  input.addEventListener("input", async () => {
    const text = input.value, picked = offered.find(term => term.accession === text);
    if (picked && field.name === "accession" && byId("field-name")) byId("field-name").value = node.attrs.name = picked.name;
    const found = await ask(`${route}/terms?${new URLSearchParams({of: field.terms, text})}`).catch(() => []);
    if (text !== input.value) return;
    offered = found;
    none.textContent = found.length || !text ? "" : `No term in the offline vocabularies contains “${text}”. It is kept as you type it.`;
    list.replaceChildren(...found.map(({name, accession}) => takesAccession ? new Option(name, accession) : new Option(`${text} → ${name}`, name)));
  });
  return [list, none];
}

function fieldRow(node, field) {
  const input = Object.assign(inputFor(node, field), {id: `field-${field.name}`, name: field.name});
  const text = field.label + (field.unit ? ` (${field.unit})` : "") + (field.is_required || field.is_minimum ? " *" : "");
  const row = make("div", {className: "field"}, make("label", {htmlFor: input.id}, text), input,
    make("div", {id: `about-${field.name}`}), make("small", {}, field.help));
  input.setAttribute("aria-describedby", `about-${field.name}`);
  const mark = () => row.classList.toggle("changed", records.bases.get(places.get(node).key)?.attrs[field.name] !== node.attrs[field.name]);
  let isFresh = true;
  input.onblur = () => isFresh = true;
  input.oninput = () => {
    if (isFresh) records.remember();
    isFresh = false;
    if (input.value.trim()) node.attrs[field.name] = input.value.trim(); else delete node.attrs[field.name];
    mark();
    changed();
  };
  mark();
  if (field.terms) row.append(...offerTerms(node, field, input));
  return row;
}

/** Into the chosen record or, if that has no room for it, the nearest above it that has. */
function paste(text) {
  try {
    const record = JSON.parse(text);
    let parent = chosen;
    while (parent && !records.room(parent).includes(record.tag)) parent = places.get(parent).parent;
    if (parent) restructure(() => records.insert(parent, record));
    else say(`${records.title(record)} cannot be inserted here.`, "error");
  } catch {
    say("Copy a record first, or choose a template that this editor has saved.", "error");
  }
}

function drawForm() {
  const node = chosen, kind = records.kind(node), {parent} = places.get(node);
  const adding = make("select", {ariaLabel: "Add a record", onchange: () => restructure(() => records.insert(node, records.create(adding.value)))},
    new Option("Add…", ""), ...records.room(node).map(tag => new Option(records.forms[tag].label, tag)));
  const ofARecord = [
    button("Copy", () => { localStorage.setItem(CLIPBOARD, JSON.stringify(node)); say(`${records.title(node)} is copied.`); }),
    button("Save as template", () => save(`${records.title(node)}.json`, "application/json", JSON.stringify(node))),
    button("Delete", () => restructure(() => { parent.children.splice(parent.children.indexOf(node), 1); return parent; })),
  ];
  const tools = make("div", {className: "row"}, ...(adding.length > 1 ? [adding] : []), button("Paste", () => paste(localStorage.getItem(CLIPBOARD))),
    button("Insert a template", () => byId("template").click()), ...(parent ? ofARecord : []));
  const known = new Set(kind.fields.map(field => field.name));
  const strays = Object.keys(node.attrs).filter(name => !known.has(name) && /^\w+$/.test(name))
    .map(name => ({name, label: name, help: "The schema has no such field. Empty it.", type: "string", choices: [], refers_to: []}));
  const isTechnical = field => ["id", "lsid"].includes(field.name);
  const fields = [...kind.fields, ...strays].sort((one, other) => isTechnical(one) - isTechnical(other));
  byId("form").replaceChildren(make("h2", {}, records.title(node)), make("p", {className: "quiet"}, kind.help), tools,
    ...fields.map(field => fieldRow(node, field)), make("div", {id: "findings"}));
  drawFindings();
}

function drawOtherDrafts(others) {
  byId("drafts").replaceChildren(...others.map(other => {
    const when = other.time ? `, from ${new Date(1000 * other.time).toLocaleString()}` : "";
    const takeUp = () => inTurn(() => { earlier = [other.visit, visit]; location.reload(); });
    const discard = () => confirm("Discard that draft permanently?") && inTurn(async () => {
      await ask(`${route}/close`, "POST", {visit: other.visit, discards: true});
      row.remove();
    });
    const row = make("p", {className: "row"}, `You have another draft, in another tab or window${when}.`, button("Continue it here", takeUp), button("Discard it", discard));
    return row;
  }));
}

byId("save").onclick = () => {
  clearTimeout(timer);
  const editing = document.querySelector(".editor"), choices = {...conflicts.choices};
  inTurn(async () => {
    editing.inert = true;  // what is typed during a save would be lost
    try {
      const answer = await ask(`${route}/save`, "POST", {base: records.base, tree: records.tree, visit, choices});
      if (answer.conflicts.length) {
        conflicts.show(answer.conflicts);
      } else {
        conflicts.clear();
        records.reset(answer.base, answer.tree);
        if (answer.saved) records.history = [];  // an older state would not take back what is saved
        chooseAgain();
      }
      sendDraft(answer.saved ? "Saved." : "Not saved.");
    } finally {
      editing.inert = false;
    }
  });
};
byId("undo").onclick = () => {
  if (!records.history.length) return;
  records.undo();
  chooseAgain();
  changed();
};
byId("discard").onclick = () => inTurn(async () => {
  const {base} = await ask(`${route}/state`);
  records.remember();
  conflicts.clear();
  records.reset(base, structuredClone(base));
  chooseAgain();
  changed();
});
byId("search").oninput = drawTree;
byId("template").onchange = async ({target}) => {
  paste(await target.files[0].text());
  target.value = "";
};
addEventListener("beforeunload", event => checked < edits && event.preventDefault());

// The tab's storage names its visit only between two pages, or a duplicate of the tab would take the draft away.
addEventListener("pagehide", () => {
  const unsent = records && checked < edits ? {base: records.base, tree: records.tree} : remembered?.unsent;
  const keep = more => sessionStorage.setItem(OF_THE_TAB, JSON.stringify({earlier: earlier ?? [visit], ...more}));
  keep({});
  send(`${route}/close`, "POST", {visit}, {keepalive: true}).catch(() => {});
  keep({unsent});  // last, since it may be too large
});
addEventListener("pageshow", event => event.persisted && location.reload());

let remembered = JSON.parse(sessionStorage.getItem(OF_THE_TAB));
sessionStorage.removeItem(OF_THE_TAB);
earlier = remembered && [visit, ...remembered.earlier];
inTurn(async () => {
  const {forms, base} = await ask(`${route}/state`), opened = await ask(`${route}/open`, "POST", {visit, earlier});
  const draft = remembered?.unsent ?? opened.draft;
  edits += Boolean(remembered?.unsent);
  earlier = remembered = null;
  records = new Records(forms, draft?.base ?? base, draft?.tree ?? structuredClone(base));
  chooseAgain();
  drawOtherDrafts(opened.others);
  sendDraft(draft ? "Your draft has been restored." : "");
});
