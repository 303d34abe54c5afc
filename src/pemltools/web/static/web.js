/* Requests to the server, forms that keep their text, look-ups of terms, and the progress of a job. */
"use strict";

const meta = name => document.querySelector(`meta[name=${name}]`);

/** An error that may be over a moment later. */
function passing(message) {
  return Object.assign(new Error(message), {mayPass: true});
}

function send(path, method, body, more = {}) {
  const isRaw = body instanceof ArrayBuffer;
  const headers = {"Content-Type": isRaw ? "application/octet-stream" : "application/json", "X-CSRF-Token": meta("csrf").content};
  return fetch(path, {method, headers, body: isRaw ? body : JSON.stringify(body), ...more}).catch(() => {
    throw passing("The server does not answer.");
  });
}

/** Takes up a new sign-in of the same user, and says whether there was one. */
async function renewSession() {
  const {csrf, user, remedy} = await (await send("/session", "GET")).json(), own = meta("user").content;
  if (user !== own) throw passing(`${remedy ?? `You are signed out. Sign in as ${own}`} in another tab, then continue here: your text is kept.`);
  const isNew = csrf !== meta("csrf").content;
  meta("csrf").content = csrf;
  document.querySelectorAll("input[name=csrf]").forEach(input => input.value = csrf);
  return isNew;
}

async function ask(path, method = "GET", body = undefined) {
  let response = await send(path, method, body);
  if ([502, 503, 504].includes(response.status)) throw passing("The server does not answer.");
  if (!response.ok && await renewSession()) response = await send(path, method, body);
  const answer = await response.json().catch(() => undefined);
  if (response.status === 200 && answer === undefined) throw passing("The server's answer was cut off.");
  if (!response.ok) throw new Error(answer?.detail ?? `The server failed with status ${response.status}.`);
  return answer;
}

/** What is typed outlasts a reload of the tab, and the form is sent only while its user is signed in. */
function keepText(form) {
  for (const input of form.querySelectorAll("textarea, input:not([type])")) {
    const key = `${meta("user").content} ${location.pathname} ${input.name}`;
    input.value = sessionStorage.getItem(key) ?? input.value;
    input.addEventListener("input", () => sessionStorage.setItem(key, input.value));
  }
  form.addEventListener("submit", event => {
    event.preventDefault();
    renewSession().then(() => form.submit(), error => form.querySelector("[role=alert]").textContent = error.message);
  });
}

/** Suggests terms below a field, for the last of its items, and says when there is none. */
function suggest(input, route, onPick = () => {}) {
  const list = make("div", {className: "suggestions", ariaLive: "polite"});
  const last = () => input.value.split(";").at(-1).trim();
  input.autocomplete = "off";
  input.addEventListener("input", async ({isTrusted}) => {
    const text = last();
    const found = isTrusted && text ? await ask(`${route}&${new URLSearchParams({text})}`).catch(() => null) : null;
    if (text !== last()) return;
    const options = (found ?? []).slice(0, 8).map(term => button([term.text, term.accession].filter(Boolean).join(", "), () => {
      input.value = [...input.value.split(";").slice(0, -1).map(own => own.trim()), term.text].join("; ");
      onPick(term);
      input.dispatchEvent(new Event("input", {bubbles: true}));
      input.focus();
    }));
    list.replaceChildren(...(found?.length === 0 ? [make("small", {}, `No term in the offline vocabularies contains “${text}”.`)] : options));
  });
  return list;
}

async function watch(section) {
  const job = await ask(`/api/jobs/${section.dataset.job}`).catch(() => null);
  if (job && !["queued", "running"].includes(job.state)) return location.reload();
  section.querySelector("#state").textContent = job?.state ?? "waiting for the server";
  if (job) {
    section.querySelector("progress").value = job.progress;
    section.querySelector("#log").textContent = job.log;
  }
  setTimeout(watch, 700, section);
}

document.querySelectorAll("input[data-terms]").forEach(input => input.closest("label").after(suggest(input, input.dataset.terms)));
document.addEventListener("click", ({target}) => target.matches("a[href^='#option-']") && (document.querySelector(target.hash).closest("details").open = true));
// Enter would press the form's first button, which has no use for this field.
document.querySelectorAll("input[data-enter]").forEach(input => input.addEventListener("keydown", event => {
  if (event.key !== "Enter") return;
  event.preventDefault();
  input.form.querySelector(`button[value=${input.dataset.enter}]`).click();
}));
document.querySelectorAll("[data-job]").forEach(watch);
document.querySelectorAll("form[data-keeps-text]").forEach(keepText);
