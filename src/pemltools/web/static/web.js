/* Requests to the server, and the progress of a job. */
"use strict";

async function ask(path, method = "GET", body = undefined) {
  const headers = {"Content-Type": "application/json", "X-CSRF-Token": document.querySelector("meta[name=csrf]").content};
  const response = await fetch(path, {method, headers, body: JSON.stringify(body)}).catch(() => {
    throw new Error("The server does not answer.");
  });
  const answer = await response.json().catch(() => null);
  if (!response.ok) throw new Error(answer?.detail ?? `The server failed with status ${response.status}.`);
  return answer;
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
