// New, Open, Save and Save As. Nothing here replaces a file or closes unsaved work without a question.
"use strict";

const DISK_CHECK_MILLISECONDS = 2000;

class FileCommands {
  constructor(studio) {
    // `changed` lists the design's files that another program has changed. `disk` has their present texts and stamps.
    Object.assign(this, { studio, changed: [], disk: {} });
    // These are the opened file, which is named "", and the stations that it lists.
    this.listed = [];
  }

  // The fields are locked from the click onwards, because an edit made meanwhile would land on the next design.
  enqueue(run) {
    this.studio.enqueue({ locks: true, run });
  }

  // After a reload the tab goes on where it was. A new tab shows the design that the studio was started on.
  async start() {
    const { studio } = this, earlier = DraftKeeper.stateBeforeReload();
    const resumed = earlier && await this.reopened(earlier);
    if (resumed) await studio.load(...resumed);
    else await this.openFirst();
    setInterval(() => this.watchDisk(), DISK_CHECK_MILLISECONDS);
    addEventListener("focus", () => this.watchDisk(true));
    if (!resumed) await this.offerDrafts(true);
  }

  // If the design has become unreadable, the page still starts, so that its draft can be restored.
  async openFirst() {
    const opened = await ask("open", {}).catch((error) => error), failed = opened instanceof Error;
    await this.studio.load(failed ? await ask("new", { template: "roller" }) : opened);
    if (failed) complain(opened);
  }

  // Resolves to the arguments of `load`, or to null if this studio does not serve the design's folder.
  async reopened(earlier) {
    const hasWork = earlier.unsaved || earlier.pending.length > 0;
    const fromDisk = !hasWork && earlier.named && await ask("open", { path: earlier.path }).catch(() => null);
    if (fromDisk) return [fromDisk, null, earlier];
    const resumed = await ask("resume", { state: earlier }).catch((error) => {
      if (error instanceof ServerLost) throw error;
    });
    return resumed ? [resumed, earlier] : null;
  }

  // Offers the open design's drafts. A studio that was started with no design offers all the drafts of its folder.
  async offerDrafts(atStart = false) {
    const { path, named } = this.studio.file, all = await listDrafts(), abandoned = all.filter(({ inUse }) => !inUse);
    const isOfThisDesign = (draft) => draft.named && draft.path === path;
    const offered = abandoned.filter((draft) => !named || isOfThisDesign(draft));
    const chosen = offered.length ? await offerDrafts(offered) : null;
    if (chosen) await this.restore(chosen.draft);
    else if (all.some((draft) => draft.inUse && isOfThisDesign(draft))) tell("Another tab has unsaved changes to this design. This tab shows the file as it is on disk.");
    else if (atStart && abandoned.length > offered.length) tell("Unsaved work on another design is listed under Open.");
  }

  // A cam can be reached by itself and through each shaft that lists it, and each of those has drafts of its own.
  async showOtherWork() {
    const { studio } = this, { file } = studio, drafts = await listDrafts().catch(() => null);
    if (!drafts || file !== studio.file) return;
    const names = file.named ? this.listed : [], others = drafts.filter(({ path }) => path !== file.path);
    const sentences = names.flatMap((name) => others.filter((draft) => draftChanges(draft, comparablePath(file.path, name))).map((draft) => {
      const isOwn = comparablePath(draft.path, "") === comparablePath(file.path, name);
      const changes = `unsaved changes to ${this.shownName(name)}${isOwn ? "" : `, made in the shaft ${draft.name}`}`;
      return draft.inUse ? `Another tab has ${changes}.` : `A draft that is listed under Open has ${changes}.`;
    }));
    showBanner("other-work", sentences.length > 0 && `${[...new Set(sentences)].join(" ")} This page does not show those changes.`);
  }

  async restore(draft) {
    await this.studio.load(await ask("resume", { state: draft }), draft);
    tell(`The unsaved work on ${this.studio.file.name} has been restored.`);
  }

  // The file may have been downloaded from a page whose server had stopped.
  restoreFromFile(name, text) {
    this.enqueue(async () => {
      let state;
      try {
        ({ state } = JSON.parse(text));
        state = { ...state, pending: [...state.pending], storageKey: null, unsaved: true };
      } catch {
        throw new Error(`${name} is not a draft from the studio. Pick a design, or a file that ends in ${DRAFT_ENDING}.`);
      }
      // Closing the open design may delete this same draft, so the server takes its dropped files first.
      await ask("resume", { state });
      if (await this.mayClose()) await this.restore(state);
    });
  }

  // `source` has a template's name, or files that were picked.
  new(source) {
    this.enqueue(async () => {
      if (!await this.mayClose()) return;
      // A name that was given on the command line holds until a design has been saved under it.
      const { file, stamps } = this.studio, path = file.named && !stamps[""] ? file.path : null;
      const opened = await ask("new", { ...source, path });
      await this.studio.load(opened);
      if (opened.disk[""]?.stamp) await this.offerDrafts();
      else if (source.uploads) tell("This is a copy, because the browser does not say where the picked file is. Saving it leaves the original as it is. To edit the original, start the studio on it.");
    });
  }

  open() {
    this.enqueue(async () => {
      const chosen = await askWhatToOpen(parentOf(this.studio.file.name));
      if (!chosen || !await this.mayClose()) return;
      if (chosen.draft) return this.restore(chosen.draft);
      await this.studio.load(await ask("open", chosen));
      await this.offerDrafts();
    });
  }

  // Resolves to whether the open design may be closed: it has no unsaved work, or the user has saved or given up that work.
  async mayClose() {
    await this.checkDisk();
    if (!this.studio.unsaved) return true;
    const choice = await askToChoose("Save your changes?", [`${this.studio.file.name} has changes that are not saved. They will be lost if you discard them.`],
      { safe: ["Save"], destructive: ["Discard the changes"] });
    return choice === "Save" ? this.save() : choice !== null;
  }

  // Resolves to whether the design is now on disk.
  async save() {
    if (!this.studio.file.named) return this.saveAs();
    const settled = await this.settleChanges();
    if (settled === "copy") return this.saveAs();
    return settled !== null && this.write(settled);
  }

  // This is the banner's button. It asks what Save asks, but it saves only if the user chooses to.
  async chooseVersions() {
    const settled = await this.settleChanges();
    if (settled === "copy") await this.saveAs();
    else if (settled && Object.keys(settled.replaced).length) await this.write(settled);
  }

  // Asks about each file that has changed on disk, and loads those that the user wants loaded.
  // Resolves to "copy" for Save As, to null for Cancel, or else to the names that were `loaded` and the stamps that may be `replaced`.
  async settleChanges() {
    await this.checkDisk();
    const replaced = {}, loaded = [], { changed, disk } = this;
    for (const name of changed) {
      const choice = await askToChoose("The file has changed on disk", [
        `Another program or another tab has changed ${this.shownName(name)}, so it differs from your version on this page.`,
        "You can keep both by saving your version under another name. Loading the file gives up your version. Replacing the file gives up the changes on disk.",
      ], { safe: ["Save mine as…"], destructive: ["Load the file", "Replace the file"] });
      if (choice === "Load the file") {
        await this.loadFromDisk(name, disk);
        loaded.push(name);
        tell(this.loadedNotice(loaded));
      } else if (choice === "Replace the file") {
        replaced[name] = disk[name].stamp;
      } else {
        return choice && "copy";
      }
    }
    return { replaced, loaded };
  }

  loadedNotice(names) {
    return `${namesWithVerb(names.map((name) => this.shownName(name)))} been loaded from disk. Undo brings back your version.`;
  }

  // The server refuses if a file is neither the version that was opened nor the one in `replaced`.
  async write({ replaced, loaded }) {
    const { studio } = this;
    const { texts } = studio, { "": text, ...designs } = texts, stamps = { ...studio.stamps, ...replaced };
    const edited = this.listed.filter((name) => name in replaced || texts[name] !== studio.saved[name]);
    try {
      const written = await studio.connection.ask("save", { text, designs, stamp: stamps[""], stamps });
      Object.assign(studio, { stamps: { ...studio.stamps, ...written.stamps, "": written.stamp }, saved: texts });
    } catch (error) {
      if (error instanceof ServerLost) throw error;
      return await askToChoose("The design was not saved", [error.message], { safe: ["Save As…"] }) !== null && this.saveAs();
    }
    this.showChanges([], []);
    await studio.drafts.write();
    if (studio.state.problems.length) await this.readNamedFiles();
    const savedNames = (loaded.length ? edited : [""]).map((name) => this.shownName(name));
    tell([savedNames.length && `Saved ${savedNames.join(", ")}.`, loaded.length && this.loadedNotice(loaded)].filter(Boolean).join(" "));
    return true;
  }

  // Opening a design lets it read the stations and tables that it names in the studio's folder, which may make it valid.
  async readNamedFiles() {
    const { studio } = this, opened = await ask("open", { path: studio.file.path }).catch(() => null);
    if (!opened) return;
    studio.texts = { ...opened.texts, ...studio.texts };
    await this.checkDisk();
    await studio.checkAgain();
  }

  // This is one step that can be undone. A shaft's file may list stations that the page does not have yet.
  async loadFromDisk(name, disk) {
    const { studio } = this, names = Object.keys(disk).filter((other) => disk[other].stamp && (other === name || !(other in studio.texts)));
    const taken = (key) => Object.fromEntries(names.map((other) => [other, disk[other][key]]));
    studio.rememberForUndo();
    studio.queue = studio.queue.filter((task) => !task.question || (task.station?.file ?? "") !== name);
    Object.assign(studio, {
      texts: { ...studio.texts, ...taken("text") }, saved: { ...studio.saved, ...taken("text") }, stamps: { ...studio.stamps, ...taken("stamp") },
      station: name ? studio.station : null, valid: null, gesture: null,
    });
    await studio.evaluate({}, null, false);
    await this.checkDisk();
  }

  // Resolves to whether the design is now on disk. The page then goes on with the new file.
  async saveAs() {
    const { studio } = this;
    const saved = await askWhereToSave(studio.file.name, this.whatSaveAsSaves(), async (subfolder, name) => {
      const { "": text, ...designs } = studio.texts;
      const path = studio.file.named ? studio.file.path : null;
      let stamp = null, plan = null;
      for (;;) {
        const { confirm, ...opened } = await studio.connection.ask("save_as", { text, designs, subfolder, name, stamp, plan, path });
        if (opened.isSameFile) return "same file";
        if (!confirm) return opened;
        if (!await confirmSaveAs(confirm)) return null;
        ({ stamp, plan } = confirm);
      }
    });
    if (!saved) return false;
    if (saved === "same file") return this.save();
    // The steps to undo would name the old files if a station or a side file has been renamed.
    const keepsHistory = saved.texts[""] === studio.texts[""] && Object.keys(studio.texts).length === 1;
    const [past, future] = keepsHistory ? [[...studio.past], [...studio.future]] : [[], []];
    await studio.load(saved);
    studio.past.push(...past);
    studio.future.push(...future);
    studio.showFile();
    const what = studio.state.stations ? `the whole shaft as ${saved.name}` : saved.name;
    tell([`Saved ${what}.`, ...planSentences(saved.plan, true)].join("\n"), saved.plan.not_copied.length > 0);
    return true;
  }

  whatSaveAsSaves() {
    const { station, state, file } = this.studio;
    if (!station && !state.stations) return [];
    return [
      `This saves the whole shaft, ${file.name}, under the name that you give. Each of its cams is copied to a new file beside it.`,
      ...(station ? [`To get only the cam of ${station.name}, cancel, and choose Design file under Download.`] : []),
    ];
  }

  shownName(name) {
    return name || this.studio.file.name;
  }

  askStatus() {
    const { connection, subject, sideFiles, drafts } = this.studio;
    return connection.ask("status", { ...subject, side_files: sideFiles, draft: drafts.id });
  }

  async checkDisk() {
    const { disk, listed } = await this.askStatus();
    this.compareWithDisk(disk, listed);
  }

  // Other work begins while the user is in another tab, so it is looked for on return, and then for as long as it lasts.
  async watchDisk(hasReturned = false) {
    const { studio } = this, { stamps, texts } = studio;
    const status = await this.askStatus().catch(() => null);
    // An answer that was overtaken by an edit or a save no longer describes the page's design.
    if (!status || studio.busy || stamps !== studio.stamps || texts !== studio.texts) return;
    this.compareWithDisk(status.disk, status.listed);
    studio.drafts.checkAgainst(status.revision);
    if (status.changedSideFiles.length) studio.enqueue({ run: () => studio.checkAgain() });
    if (hasReturned || !byId("other-work").hidden) await this.showOtherWork();
  }

  // A file that has been deleted makes the design unsaved, because the page then has its only copy.
  compareWithDisk(disk, listed) {
    const { studio } = this, saved = { ...studio.saved }, stamps = { ...studio.stamps }, changed = [], deleted = [];
    for (const name of studio.file.named ? listed.filter((one) => one in disk && one in studio.texts) : []) {
      const { text, stamp } = disk[name];
      if (stamp && (stamp === stamps[name] || text === studio.texts[name])) {
        [saved[name], stamps[name]] = [text, stamp];
      } else if (stamp) {
        changed.push(name);
      } else if (stamps[name]) {
        delete saved[name];
        deleted.push(name);
      }
    }
    Object.assign(studio, { saved, stamps });
    Object.assign(this, { disk, listed });
    this.showChanges(changed, deleted);
  }

  showChanges(changed, deleted) {
    // A notice such as "Saved" is no longer true once the file has changed.
    if (changed.length > this.changed.length && !byId("notice").matches(".bad")) tell("");
    this.changed = changed;
    const listing = (names) => namesWithVerb(names.map((name) => this.shownName(name)));
    showBanner("changed", changed.length > 0 && `${listing(changed)} changed on disk.`, { "Choose a version…": () => this.enqueue(() => this.chooseVersions()) });
    showBanner("deleted", deleted.length > 0 && `${listing(deleted)} been deleted or moved on disk. Save writes the design again.`);
    this.studio.showFile();
  }

  // `source` has a template's name, or files that were picked. Picked files can be opened separately instead.
  async replaceStation(source) {
    const { studio } = this, { name, file } = studio.station;
    const choice = await askToChoose("Replace the station's cam?", [`The cam of ${name} will be replaced, and the next Save will write the new cam to ${file}. Undo brings the old cam back.`],
      { safe: source.uploads ? ["Open it separately"] : [], destructive: ["Replace the cam"] });
    if (choice === "Replace the cam") studio.change(source);
    else if (choice) this.new(source);
  }
}
