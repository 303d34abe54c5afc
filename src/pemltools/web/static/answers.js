/* The answers of a submission's form. Each change goes to the server with the text that it replaces, so none is made blindly. */
"use strict";

class Answers {
  /** `onState` hears the server's state and the keys that someone else has changed; `onFailure` why nothing was kept. */
  constructor(route, onState, onFailure, query = "") {
    Object.assign(this, {route, query, onState, onFailure, known: {}, dropped: [], queue: Promise.resolve(), place: `${meta("user").content} ${route}`});
    this.unsent = new Map(JSON.parse(sessionStorage.getItem(this.place)) ?? []);
    addEventListener("beforeunload", event => this.unsent.size && event.preventDefault());
  }

  get(key) {
    return this.unsent.get(key)?.now ?? this.known[key] ?? "";
  }

  items(key) {
    return this.get(key).split("\n").filter(Boolean);
  }

  set(key, now) {
    this.setAll([[key, now]]);
  }

  setAll(pairs) {
    for (const [key, now] of pairs) this.unsent.set(key, {was: this.known[key] ?? "", ...this.unsent.get(key), now});
    this.later(400);
  }

  isInConflict(key) {
    return Boolean(this.unsent.get(key)?.isInConflict);
  }

  decide(key, isMine) {
    if (isMine) this.unsent.set(key, {was: this.known[key] ?? "", now: this.get(key)}); else this.unsent.delete(key);
    this.later(0);
  }

  /** So that it outlasts a reload. If there is no room, it is sent all the same, and leaving the page asks first. */
  storeUnsent() {
    try {
      sessionStorage.setItem(this.place, JSON.stringify([...this.unsent]));
    } catch {
      sessionStorage.removeItem(this.place);
    }
  }

  later(delay) {
    this.storeUnsent();
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.exchange(), delay);
  }

  /** One request at a time. Resolves to whether it went through. */
  exchange() {
    clearTimeout(this.timer);
    return this.queue = this.queue.then(async () => {
      const changes = [...this.unsent].filter(([, own]) => !own.isInConflict).map(([key, {was, now}]) => [key, was, now]);
      const state = await (changes.length ? ask(`${this.route}/changes${this.query}`, "POST", {changes}) : ask(`${this.route}/state${this.query}`));
      const before = this.known, sent = new Set(changes.map(([key]) => key));
      this.known = state.fields;
      for (const [key, , now] of changes) {
        const own = this.unsent.get(key), isRefused = state.conflicts.includes(key);
        const marks = key.startsWith("file|type|") ? ["type"] : ["type", "format"];
        const isGone = key.startsWith("file|") && !marks.some(mark => `file|${mark}|${pathOf(key)}` in this.known);
        if (isRefused && isGone) this.dropped.push([key, now]);
        if (isRefused && !isGone && own) own.isInConflict = true;
        else if (own?.now === now) this.unsent.delete(key);
        else if (own) own.was = this.known[key] ?? "";
      }
      this.storeUnsent();
      const isTheirs = key => !sent.has(key) && (before[key] ?? "") !== (this.known[key] ?? "");
      this.onState(state, Object.keys({...before, ...this.known}).filter(isTheirs));
      return true;
    }).catch(error => {
      this.onFailure(error);
      if (error.mayPass) this.later(2000);
      return false;
    });
  }
}

function pathOf(key) {
  return key.split("|").slice(2).join("|");
}
