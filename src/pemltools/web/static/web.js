/* Requests to the server, forms that keep their text, and the progress of a job. */
"use strict";

const meta = name => document.querySelector(`meta[name=${name}]`);

function send(path, method, body, more = {}) {
  const headers = {"Content-Type": "application/json", "X-CSRF-Token": meta("csrf").content};
  return fetch(path, {method, headers, body: JSON.stringify(body), ...more}).catch(() => {
    throw new Error("The server does not answer.");
  });
}

/** Takes up a new sign-in of the same user, and says whether there was one. */
async function renewSession() {
  const {csrf, user} = await (await send("/session", "GET")).json(), own = meta("user").content;
  if (user !== own) throw new Error(`You are signed out. Sign in as ${own} in another tab, then go on here: your text stays.`);
  const isNew = csrf !== meta("csrf").content;
  meta("csrf").content = csrf;
  document.querySelectorAll("input[name=csrf]").forEach(input => input.value = csrf);
  return isNew;
}

async function ask(path, method = "GET", body = undefined) {
  let response = await send(path, method, body);
  if (!response.ok && await renewSession()) response = await send(path, method, body);
  const answer = await response.json().catch(() => null);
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

document.querySelectorAll("[data-job]").forEach(watch);
document.querySelectorAll("form[data-keeps-text]").forEach(keepText);
