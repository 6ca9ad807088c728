// Keeping unsaved work. The server writes it to the user's state folder, where a studio at any address finds it.
// The browser holds it too: for a reload of this tab, and for as long as the server lacks the newest edits.
"use strict";

const DRAFT_KEY = "camgeom-draft-";
const TAB_KEY = "camgeom-tab";
const DRAFT_ENDING = ".camgeom-draft.json";
// During a drag, the draft on disk is written no more often than this.
const WRITE_PAUSE_MILLISECONDS = 300;

const newIdentifier = () => crypto.randomUUID().replaceAll("-", "");

// A browser's storage may be full or switched off. The draft on disk does not depend on it.
function storeInBrowser(storage, key, text) {
  try {
    globalThis[storage].removeItem(key);
    if (text) globalThis[storage].setItem(key, text);
  } catch (error) {
    console.warn(error);
  }
}

function statesInBrowser(storage, prefix) {
  try {
    return Object.entries(globalThis[storage]).filter(([key]) => key.startsWith(prefix)).map(([, text]) => JSON.parse(text));
  } catch {
    return [];
  }
}

// Resolves to a function that releases the lock, or to null if another tab holds it.
// The browser releases a tab's locks when it closes. After a reload that may take a moment.
const lockDraft = (id) => new Promise((resolve) => {
  navigator.locks.request(DRAFT_KEY + id, { signal: AbortSignal.timeout(1500) }, () => new Promise(resolve)).catch(() => resolve(null));
});

class DraftKeeper {
  constructor(studio) {
    Object.assign(this, { studio, storageKey: DRAFT_KEY + newIdentifier(), id: null, release: null, lastWrite: -Infinity, writing: Promise.resolve(), scheduled: false });
    addEventListener("pagehide", () => this.writeOnClosing());
  }

  // What this tab held before it was reloaded, if anything.
  static stateBeforeReload() {
    return statesInBrowser("sessionStorage", TAB_KEY)[0];
  }

  // The work that the draft must hold, as a text that can be compared. It is null when there is nothing to keep.
  get work() {
    const { texts, stamps, unsaved, pending } = this.studio;
    return unsaved || pending.length ? JSON.stringify([texts, stamps, pending]) : null;
  }

  state() {
    const { file: { path, named }, texts, stamps, station, pending, unsaved } = this.studio, { id, revision, replaces, storageKey } = this;
    const edited = Object.keys(texts).filter((name) => texts[name] !== this.studio.saved[name] || pending.some((edit) => (edit.station?.file ?? "") === name));
    return { id, revision, replaces, storageKey, path, named, texts, stamps, edited, station, pending, unsaved, time: Date.now() / 1000 };
  }

  // Starts the draft of a design that has just been opened. It goes on with the draft `earlier` unless another tab has that.
  async begin(earlier = null) {
    this.release?.();
    const inherited = earlier && await lockDraft(earlier.id), id = inherited ? earlier.id : newIdentifier();
    const { revision, replaces } = inherited ? earlier : { revision: newIdentifier(), replaces: [] };
    // `onDisk` is the work that the server's draft is known to hold. It is undefined when that is not known.
    Object.assign(this, { release: inherited || await lockDraft(id), id, revision, replaces, onDisk: inherited ? undefined : null });
    this.keep();
    if (inherited && earlier.storageKey && earlier.storageKey !== this.storageKey) storeInBrowser("localStorage", earlier.storageKey, null);
  }

  // Deletes the draft of the design that is being closed. The user has saved that work or has given it up.
  async end() {
    await this.writing;
    if (!this.id) return;
    const state = this.state();
    this.id = null;
    storeInBrowser("sessionStorage", TAB_KEY, null);
    // If this fails, the draft is offered again later, which loses nothing.
    await discardDraft(state).catch(() => {});
  }

  keepInBrowser() {
    if (!this.id) return;
    const { work } = this, text = JSON.stringify(this.state());
    storeInBrowser("sessionStorage", TAB_KEY, text);
    storeInBrowser("localStorage", this.storageKey, work && work !== this.onDisk ? text : null);
    setAttribute(document.body, "data-draft", work === this.onDisk ? "current" : "behind");
  }

  keep() {
    this.keepInBrowser();
    if (this.scheduled || !this.id || this.work === this.onDisk) return;
    this.scheduled = true;
    pause(Math.max(0, this.lastWrite + WRITE_PAUSE_MILLISECONDS - performance.now())).then(() => {
      this.scheduled = false;
      this.write();
    });
  }

  // Brings the draft on disk up to date. Writes go one at a time, so an older one never lands on a newer one.
  write() {
    this.writing = this.writing.then(() => this.writeNow()).catch((error) => {
      if (!(error instanceof ServerLost)) showBanner("no-draft", error.message);
    });
    return this.writing;
  }

  async writeNow() {
    const { work } = this;
    if (!this.id || work === this.onDisk) return;
    Object.assign(this, { onDisk: undefined, lastWrite: performance.now() });
    if (work) {
      const { kept } = await this.studio.connection.ask("keep_draft", { state: this.nextRevision() });
      if (!kept) {
        // A page at another address has taken this draft over, so the two pages keep one each from now on.
        await this.begin();
        return this.writeNow();
      }
      this.replaces = [];
    } else {
      await discardDraft(this.state());
    }
    this.onDisk = work;
    showBanner("no-draft", null);
    this.keepInBrowser();
  }

  // The browser notes the new revision before it is sent, because the answer may never come.
  nextRevision() {
    // After many failed writes, the disk holds one of the first revisions or one of the last.
    const replaces = [...new Set([...this.replaces.slice(0, 5), ...this.replaces.slice(-5), this.revision])];
    Object.assign(this, { replaces, revision: newIdentifier() });
    this.keepInBrowser();
    return this.state();
  }

  // A browser sends only a small request from a closing page. Larger work stays in the browser's own storage.
  writeOnClosing() {
    if (!this.id || !this.work || this.work === this.onDisk) return;
    ask("keep_draft", { workspace: this.studio.file.workspace, state: this.nextRevision() }, { keepalive: true }).catch(() => {});
  }

  // The server has reported the revision of the draft on disk. Another page may have replaced or deleted it.
  checkAgainst(revision) {
    if (this.onDisk && revision !== this.revision) this.onDisk = undefined;
    this.keep();
  }

  download() {
    const href = URL.createObjectURL(new Blob([JSON.stringify({ state: this.state() })], { type: "application/json" }));
    html("a", { href, download: this.studio.file.stem + DRAFT_ENDING }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  }
}

async function discardDraft({ id, revision, replaces, storageKey }) {
  if (storageKey) storeInBrowser("localStorage", storageKey, null);
  await ask("discard_draft", { state: { id, revision, replaces } });
}

// Returns the path of the station's file `name` in the design at `path`, in a form that can be compared. The design itself is named "".
function comparablePath(path, name) {
  const split = (text) => text.split(/[/\\]/), isAbsolute = /^([/\\]|[a-z]:)/i.test(name), parts = [];
  for (const part of !name ? split(path) : [...(isAbsolute ? [] : split(path).slice(0, -1)), ...split(name)]) {
    if (part === "..") parts.pop();
    else if (part && part !== ".") parts.push(part);
  }
  return parts.join("/");
}

// Returns whether `draft` has unsaved changes to the file at `path`, either as its design or as one of its stations.
const draftChanges = (draft, path) => (draft.edited ?? Object.keys(draft.texts)).some((name) => draft.stamps[name] && comparablePath(draft.path, name) === path);

// Resolves to the drafts of the studio's folder, with the newest first. `inUse` marks those that an open tab is editing.
async function listDrafts() {
  const [{ prefix, drafts }, { held }] = await Promise.all([ask("drafts", {}), navigator.locks.query()]);
  const inBrowser = statesInBrowser("localStorage", DRAFT_KEY).filter(({ path }) => path.startsWith(prefix));
  const isOutdated = (draft) => inBrowser.some(({ id, revision, replaces }) => id === draft.id && [revision, ...replaces].includes(draft.revision));
  return [...inBrowser, ...drafts.filter((draft) => !isOutdated(draft))]
    .map((draft) => ({ ...draft, inUse: held.some(({ name }) => name === DRAFT_KEY + draft.id) }))
    .map((draft) => ({ ...draft, unsaved: true, name: draft.path.slice(prefix.length).replaceAll("\\", "/") }))
    .sort((one, other) => other.time - one.time);
}
