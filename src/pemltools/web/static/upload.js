/* Sends a dropped folder in pieces. After a broken connection, or a reload and the same drop, it goes on where it was. */
"use strict";

const PIECE = 4 << 20, AT_ONCE = 3, TOKENS = "pemltools upload";

async function* filesIn(entry) {
  if (entry.isFile) return yield [entry.fullPath.slice(1), await new Promise((...ends) => entry.file(...ends))];
  const reader = entry.createReader();
  for (let some; (some = await new Promise((...ends) => reader.readEntries(...ends))).length;) {
    for (const own of some) yield* filesIn(own);
  }
}

const megabytes = bytes => `${(bytes / 1e6).toLocaleString("en", {maximumFractionDigits: 1})} MB`;

class Upload {
  constructor(form) {
    Object.assign(this, {form, files: new Map(), pauses: 0, line: form.querySelector(".chosen"), bar: form.querySelector("progress")});
    const zone = form.querySelector(".drop-zone");
    for (const input of zone.querySelectorAll("input")) {
      input.onchange = () => {
        this.add([...input.files].map(file => [file.webkitRelativePath || file.name, file]));
        input.value = "";
      };
    }
    zone.ondragover = event => { event.preventDefault(); zone.classList.add("over"); };
    zone.ondragleave = () => zone.classList.remove("over");
    zone.ondrop = async event => {
      event.preventDefault();
      zone.classList.remove("over");
      const found = [], items = [...event.dataTransfer.items].filter(item => item.kind === "file");
      for (const [entry, file] of items.map(item => [item.webkitGetAsEntry(), item.getAsFile()])) {
        for await (const pair of entry ? filesIn(entry) : [[file.name, file]]) found.push(pair);
      }
      this.add(found);
    };
    form.onsubmit = event => { event.preventDefault(); this.send(event.submitter); };
    addEventListener("beforeunload", event => form.inert && event.preventDefault());
    // Files may have been chosen before this script was loaded.
    for (const input of zone.querySelectorAll("input")) if (input.files.length) input.onchange();
  }

  say(text, className = "") {
    this.line.replaceChildren(make("span", {className}, text));
  }

  get size() {
    return [...this.files.values()].reduce((sum, file) => sum + file.size, 0);
  }

  add(pairs) {
    pairs.forEach(pair => this.files.set(...pair));
    const tops = [...new Set([...this.files.keys()].map(path => path.split("/")[0]))];
    this.say(`${counted(this.files.size, "file")}, ${megabytes(this.size)}: ${tops.slice(0, 5).join(", ")}${tops[5] ? ", …" : ""} `);
    this.line.append(button("Clear", () => { this.files.clear(); this.say(""); }));
    if (this.form.dataset.uploads) this.send();
  }

  /** It tries for as long as the page is open. */
  async insist(...request) {
    for (;;) {
      try {
        return await ask(...request);
      } catch (error) {
        if (!error.mayPass) throw error;
        this.say(`${error.message} The upload will resume automatically.`, "warning");
        this.pauses++;
        await new Promise(resume => setTimeout(resume, 1500));
        this.pauses--;
      }
    }
  }

  async send(submitter) {
    if (!this.files.size) return this.say("Drop or choose something first.", "error");
    const {kind, project, to} = Object.fromEntries(new FormData(this.form, submitter));
    // A file keeps its token until its job has started, unless it changes.
    localStorage[TOKENS] ??= crypto.getRandomValues(new Uint32Array(2)).join("-");
    const files = [...this.files].map(([path, file]) => ({path, file, token: [localStorage[TOKENS], file.size, file.lastModified, digest(path)].join("-")}));
    this.form.inert = true;
    try {
      await this.sendPieces(files);
      const sent = files.map(({token, path, file}) => [token, path, file.size]);
      const {id} = await this.insist("/api/folders", "POST", {kind, project: Number(project ?? 0), to, files: sent});
      localStorage.removeItem(TOKENS);
      this.form.inert = false;
      location.assign(`/jobs/${id}`);
    } catch (error) {
      this.say(error.name === "NotReadableError" ? "A file has changed or gone. Drop it again." : error.message, "error");
    } finally {
      this.form.inert = false;
      this.bar.hidden = true;
    }
  }

  async sendPieces(files) {
    const offsets = await this.insist("/api/pieces", "POST", {tokens: files.map(({token}) => token)}), total = this.size;
    const waiting = files.entries();
    let done = offsets.reduce((sum, offset) => sum + offset, 0);
    const lane = async () => {
      for (const [at, {file, token}] of waiting) {
        for (let offset = offsets[at]; offset < file.size && this.form.inert;) {
          Object.assign(this.bar, {hidden: false, value: done / total});
          if (!this.pauses) this.say(`${megabytes(done)} of ${megabytes(total)} sent.`);
          const end = await this.insist(`/api/pieces/${token}?offset=${offset}`, "PUT", await file.slice(offset, offset + PIECE).arrayBuffer());
          [done, offset] = [done + end - offset, end];
        }
      }
    };
    await Promise.all(Array.from({length: AT_ONCE}, lane));
  }
}

/** FNV-1a, of 64 bits. The browser's own digests need HTTPS. */
function digest(text) {
  return [...text].reduce((hash, letter) => BigInt.asUintN(64, (hash ^ BigInt(letter.codePointAt(0))) * 0x100000001b3n), 0xcbf29ce484222325n).toString(36);
}

document.querySelectorAll("form[data-uploads]").forEach(form => new Upload(form));
