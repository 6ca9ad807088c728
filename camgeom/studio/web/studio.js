// The studio's state. The files' texts are the only copy of it: every control asks the server for a new text.
"use strict";

const SLOW_EDITS = { smallest: "Sizing", segments: "Looking for laws" };
const byId = (id) => document.getElementById(id);

async function ask(action, question) {
  const response = await fetch(`api/${action}`, { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(question) });
  if (!response.ok) throw new Error(`The studio could not do that (${response.status}). Your text is still in the TOML view.`);
  if (!response.headers.get("Content-Type").includes("json")) return response;
  const answer = await response.json();
  if (answer.refused) throw new Error(answer.refused.map((problem) => problem.text).join(" "));
  return answer;
}

function tell(message, bad = false) {
  if (message || !byId("notice").hidden) Object.assign(byId("notice"), { textContent: message, hidden: !message, className: bad ? "bad" : "" });
}

const complain = (error) => tell(error instanceof TypeError ? "The studio has stopped. Copy your work from the TOML view." : error.message, true);

class Studio {
  constructor(start) {
    // `texts` has the opened file under "", and a shaft's designs under their names. `station` is the one being edited.
    const texts = { ...start.designs, "": start.text };
    Object.assign(this, { start, texts, saved: texts, stamp: start.stamp, stamps: start.stamps, station: null, pinned: null });
    Object.assign(this, { past: [], future: [], queue: [], busy: false, gesture: null });
    this.background = new Background(() => this.showBusy());
    // `valid` is the last text with no fault, `shelf` what switches took out, and `kept` the numbers last typed.
    Object.assign(this, { valid: null, shelf: {}, kept: [] });
    const set = (key, value) => this.set(key, value), edit = (...all) => this.edit(...all);
    const reveal = (key) => this.reveal(key);
    this.form = new Form(byId("form"), new Sketch(byId("sketch")), start, set);
    this.segments = new SegmentTable(byId("segments"), start, set, edit, reveal);
    this.findings = new Findings((values) => this.cure(values), reveal);
    this.downloads = new Downloads(this);
    const handles = new Handles(edit);
    this.view = new CamView(byId("player"), byId("mechanisms"), byId("charts"), {
      chartHeight: (count) => Math.round(Math.max(76, Math.min(170, (innerHeight - 150) / Math.max(count, this.drawn.stations ? 4 : 6) - 27))),
      onMade: (view) => handles.draw(view, this.drawn),
    });
    this.connect();
    this.enqueue({ run: () => this.evaluate({}, null, false) });
  }

  connect() {
    const on = (id, event, action) => byId(id).addEventListener(event, action);
    const pick = (forAStation, key) => this.enqueue({ run: async () => showGallery(await ask("gallery", {}), forAStation, (name) => this.change({ [key]: name })) });
    on("template", "click", () => pick(this.station !== null, "template"));
    on("add-station", "click", () => pick(true, "add"));
    on("add-interlock", "click", () => this.edit({ action: "add" }));
    on("back", "click", () => this.open(null));
    on("open", "click", () => byId("upload").click());
    on("upload", "change", ({ target }) => {
      takeFiles([...target.files], this);
      target.value = "";
    });
    takeDroppedFiles(this);
    on("toml", "input", ({ target }) => this.change({ text: target.value }, "toml"));
    on("undo", "click", () => this.travel(this.past, this.future));
    on("redo", "click", () => this.travel(this.future, this.past));
    on("smallest", "click", () => this.editSlowly("smallest"));
    on("to-segments", "click", () => this.editSlowly("segments"));
    on("save", "click", () => this.enqueue({ run: () => this.save() }));
    on("pin", "click", () => this.enqueue({ run: () => {
      this.pinned = this.pinned === null ? this.text : null;
      byId("pin").setAttribute("aria-pressed", this.pinned !== null);
      return this.evaluate({}, null, false);
    } }));
    for (const name of ["form", "toml"]) on(`show-${name}`, "click", () => this.showPane(name));
    addEventListener("keydown", (event) => this.shortcut(event));
    addEventListener("beforeunload", (event) => { if (this.unsaved || this.queue.length) event.preventDefault(); });
  }

  get unsaved() {
    return Object.keys(this.texts).some((name) => this.texts[name] !== this.saved[name]);
  }

  get text() {
    return this.texts[this.station?.file ?? ""];
  }

  // What every question is about.
  get subject() {
    const { "": main, ...designs } = this.texts;
    return { text: this.text, designs, pinned: this.pinned, ...(this.station && { station: this.station.index, shaft: main }) };
  }

  open(station) {
    this.enqueue({ run: () => {
      if (station && !(station.file in this.texts)) return null;
      Object.assign(this, { station, valid: null, pinned: null, gesture: null });
      byId("pin").setAttribute("aria-pressed", false);
      return this.evaluate({}, null, false);
    } });
  }

  reveal(key) {
    this.showPane("form");
    this.form.reveal(key);
  }

  shortcut(event) {
    if (event.key === "Escape") byId("downloads").open = false;
    const key = event.key.toLowerCase();
    const id = { s: "save", y: "redo", z: event.shiftKey ? "redo" : "undo" }[key];
    if (!(event.ctrlKey || event.metaKey) || !id) return;
    event.preventDefault();
    // A number that is still being typed in the segment table counts.
    if (id === "save" && event.target.closest?.("#segments")) event.target.dispatchEvent(new Event("change"));
    byId(id).click();
  }

  showPane(name) {
    for (const pane of ["form", "toml"]) byId(`show-${pane}`).setAttribute("aria-pressed", pane === name);
    byId("form-pane").hidden = name !== "form";
    byId("toml").hidden = name !== "toml";
    document.querySelector("main").className = name;
  }

  // One request at a time. Of a run of changes to one control, only the newest is kept.
  async enqueue(task) {
    if (task.gesture && this.queue.at(-1)?.gesture === task.gesture) this.queue.pop();
    this.queue.push(task);
    if (this.busy) return;
    this.busy = true;
    this.showBusy();
    while (this.queue.length) {
      try {
        await this.queue.shift().run();
      } catch (error) {
        complain(error);
      }
    }
    this.busy = false;
    this.showBusy();
  }

  showBusy() {
    const { running } = this.background;
    document.body.setAttribute("aria-busy", this.busy || running.length > 0);
    setAttribute(document.body, "data-editing", String(this.busy));
    setText(byId("running"), running.filter((words) => words !== "Checking").map((words) => `${words}…`).join(" "));
  }

  set(key, value) {
    if (/^segment\.\d+\.(angle|lift)$/.test(key)) this.kept = [...this.kept.filter((other) => other !== key), key].slice(-4);
    // A rise and its fall have one lift, so the one that is typed later wins.
    const kept = this.kept.filter((other) => other.endsWith("angle") || this.moveCount > 2);
    this.edit({ action: "set", values: { [key]: value }, balance: byId("balance").checked, kept }, key);
  }

  // A button on the page may have been worked out for the design before the last edit.
  cure(values) {
    if (this.busy || !(this.state.verdict || this.state.problems.length)) return this.enqueue({ run: () => tell("The design has just changed, so choose again.") });
    byId("findings").focus({ preventScroll: true });
    return this.edit({ action: "set", values });
  }

  edit(edit, gesture = null) {
    if (["add", "delete", "move"].includes(edit.action)) this.kept = [];
    this.change({ edit }, gesture);
  }

  change(question, gesture = null) {
    this.enqueue({ gesture, run: () => this.evaluate(question, gesture, true) });
  }

  travel(from, to) {
    this.enqueue({ run: () => {
      if (!from.length) return null;
      to.push({ texts: this.texts, station: this.station });
      Object.assign(this, from.pop(), { gesture: null, valid: null });
      return this.evaluate({}, null, false);
    } });
  }

  // The picture comes at once, and the rest follows.
  async evaluate(question, gesture, undoable) {
    const began = performance.now(), edit = question.edit && { ...question.edit, shelf: this.shelf };
    const stopped = this.background.running.find((words) => Object.values(SLOW_EDITS).includes(words));
    this.background.outdate();
    try {
      this.take(await ask("evaluate", { ...this.subject, valid: this.valid, ...question, edit, pace: "quick" }), edit, gesture, undoable, began);
      if (stopped && !this.state.note) tell(`${stopped} was stopped, because the design has changed.`);
    } catch (error) {
      // A control that was refused goes back to what the design has.
      if (edit && this.state) this.show(this.state, true);
      throw error;
    } finally {
      if (this.state && !this.state.problems.length) this.finish(gesture);
    }
  }

  // It waits a little, since the next step of a drag would only stop it.
  finish(gesture) {
    this.background.follow("Checking", this.subject, gesture ? 40 : 0, (state) => {
      this.state = state;
      this.showOutcome(state);
    });
  }

  editSlowly(action) {
    this.enqueue({ run: () => {
      const edit = { action, shelf: this.shelf };
      this.background.follow(SLOW_EDITS[action], { ...this.subject, edit }, 0, (state) => {
        this.background.outdate();
        this.take(state, edit, null, true, performance.now());
      });
    } });
  }

  take(state, edit, gesture, undoable, began) {
    Object.assign(this, { state, shelf: state.shelf, kept: edit ? this.kept : [], valid: state.stations ? null : state.problems.length ? this.valid : state.text });
    if (undoable && state.text !== this.text) {
      // A drag, or a word being typed, is one step to undo.
      if (!gesture || gesture !== this.gesture || began - this.lastEdit > 1200) this.past.push({ texts: this.texts, station: this.station });
      this.future.length = 0;
      Object.assign(this, { gesture, lastEdit: performance.now() });
    }
    this.texts = { ...this.texts, ...state.designs, [this.station?.file ?? ""]: state.text };
    tell(state.note);
    this.show(state, !gesture);
    document.dispatchEvent(new Event("drawn"));
  }

  show(state, force) {
    showValue(byId("toml"), state.text, force);
    if (state.form) {
      this.moveCount = state.form.segments.filter(({ lift }) => lift !== null).length;
      this.form.show(state.form, force);
      this.segments.show(state.form, state.running, force);
    }
    byId("toml").setAttribute("aria-invalid", !state.form);
    document.body.classList.toggle("stale", state.problems.length > 0);
    this.downloads.show(state);
    byId("pin").hidden = byId("smallest").hidden = Boolean(state.stations);
    byId("to-segments").hidden = !byId("shape.file");
    document.body.classList.toggle("of-shaft", Boolean(state.stations));
    this.showOutcome(state);
    this.showFile();
  }

  showOutcome(state) {
    this.findings.show(state, this.pinned !== null && !state.stations);
    showStations(state.stations, !state.verdict && !state.problems.length, (station) => this.open(station));
    if (!state.problems.length) {
      this.drawn = state;
      this.view.show(state.view, !state.verdict);
    }
  }

  showFile() {
    setText(byId("file"), this.start.file + (!this.stamp ? " (new)" : this.unsaved ? " (unsaved)" : ""));
    setText(document.querySelector("title"), `${this.unsaved ? "• " : ""}${this.start.file}: camgeom studio`);
    setText(byId("back"), `← Shaft, from ${this.station?.name}`);
    byId("back").hidden = !this.station;
    byId("undo").disabled = !this.past.length;
    byId("redo").disabled = !this.future.length;
  }

  async save() {
    const { texts } = this, { "": text, ...designs } = texts;
    const { stamp, stamps } = await ask("save", { text, designs, stamp: this.stamp, stamps: this.stamps });
    Object.assign(this, { stamp, stamps: { ...this.stamps, ...stamps }, saved: texts });
    this.showFile();
    tell(`Saved ${this.start.file}.`);
  }
}

ask("start", {}).then((start) => new Studio(start), (error) => tell(error.message, true));
