// The dialogs of Open and Save As, and the offer of unsaved work.
"use strict";

const shownTime = (seconds) => new Date(1000 * seconds).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
const parentOf = (name) => name.split("/").slice(0, -1).join("/");
const cancelButton = (answer, label = "Cancel") => html("button", { type: "button", onclick: () => answer(null) }, label);

// The folders and designs in one folder of the studio. `pick` gets a design's name, and its path in the studio's folder.
class FolderList {
  // The subfolder may have been deleted, and the list then starts at the top.
  static async listing(subfolder) {
    return { subfolder, ...await ask("browse", { subfolder }).catch(async () => ({ ...await ask("browse", {}), subfolder: "" })) };
  }

  constructor(listing, work, pick) {
    Object.assign(this, { work, pick, node: html("div") });
    this.show(listing);
  }

  enter(subfolder) {
    this.work(async () => {
      this.show({ subfolder, ...await ask("browse", { subfolder }) });
      (this.node.closest("dialog").querySelector("input") ?? this.node.querySelector("button"))?.focus();
    });
  }

  show({ root, subfolder, folders, designs }) {
    this.subfolder = subfolder;
    const inside = (name) => (subfolder ? `${subfolder}/${name}` : name);
    const row = (name, remark, run) => html("button", { type: "button", "aria-label": name, onclick: run }, html("span", {}, name), html("small", {}, remark));
    this.node.replaceChildren(
      html("p", { class: "place" }, `In ${[root, ...subfolder.split("/").filter(Boolean)].join(root.includes("\\") ? "\\" : "/")}`),
      html("div", { class: "files", role: "group", "aria-label": "Folders and designs" },
        subfolder ? row("← Up one folder", "", () => this.enter(parentOf(subfolder))) : "",
        folders.map((name) => row(`${name}/`, "Folder", () => this.enter(inside(name)))),
        designs.map(({ name, time }) => row(name, shownTime(time), () => this.pick(name, inside(name)))),
        designs.length ? "" : html("p", {}, "This folder has no designs.")));
  }
}

// A row for each draft, with buttons that restore and discard it.
function draftRows(drafts, answer, work) {
  return html("div", { class: "drafts" }, drafts.map((draft) => {
    const name = draft.named ? draft.name : `${draft.name} (never saved)`;
    const discard = () => work(async () => {
      const words = `The unsaved work on ${name}, last edited ${shownTime(draft.time)}, will be deleted. This cannot be undone.`;
      if (!await askToChoose("Discard the unsaved work?", [words], { destructive: ["Discard it"] })) return;
      await discardDraft(draft);
      if (row.parentNode.children.length === 1 && !row.closest("dialog").querySelector(".files")) answer(null);
      row.remove();
    });
    const row = html("div", {}, html("span", {}, name), html("small", {}, shownTime(draft.time)),
      html("button", { type: "button", onclick: () => answer({ draft }) }, "Restore"), destructiveButton("Discard…", discard));
    return row;
  }));
}

// Resolves to { draft }, or to null if the drafts are left for later.
function offerDrafts(drafts) {
  return showQuestion("Restore unsaved work?", (answer, work, refusal) => {
    const rows = draftRows(drafts, answer, work);
    fill(rows.querySelector("button"), { class: "primary", autofocus: "" }, []);
    return [
      html("p", {}, "This work was not saved when its page was closed. Restoring it changes no file until you save. If you leave it for now, it stays listed under Open."),
      rows, refusal, html("footer", {}, html("span"), cancelButton(answer, "Not now"))];
  });
}

// Resolves to { path } for a design, to { draft }, or to null.
async function askWhatToOpen(subfolder) {
  const [listing, all] = await Promise.all([FolderList.listing(subfolder), listDrafts()]);
  const drafts = all.filter(({ inUse }) => !inUse);
  return showQuestion("Open", (answer, work, refusal) => {
    const list = new FolderList(listing, work, (_, path) => answer({ path }));
    // With no designs in the folder, the first button is the one that restores a draft or picks a file.
    list.node.querySelector("button")?.setAttribute("autofocus", "");
    const pickElsewhere = () => {
      answer(null);
      byId("upload").click();
    };
    return [
      list.node, ...(drafts.length ? [html("h3", {}, "Unsaved work"), draftRows(drafts, answer, work)] : []), refusal,
      html("footer", {}, html("button", { type: "button", onclick: pickElsewhere }, "Pick a table, a drawing or another file…"), html("span"), cancelButton(answer))];
  });
}

// Returns sentences that say what Save As does to other files. With `isDone`, they say what it did.
function planSentences({ created, unused, not_copied: notCopied }, isDone) {
  const sentence = (names, start, end = "") => (names.length ? [`${start}: ${names.join(", ")}.${end}`] : []);
  return [
    ...sentence(created, isDone ? "These new files were written with it" : "These new files will be written with it"),
    ...sentence(unused, isDone ? "These old files were left as they are, and the saved design does not use them" : "These old files will be left as they are, and the saved design will not use them"),
    ...sentence(notCopied, `The design needs these files, but they ${isDone ? "were not" : "will not be"} copied`, " They are missing, or the studio is not allowed to copy them. Copy them yourself, or correct their names in the design."),
  ];
}

// Resolves to whether the user agrees to the plan of a Save As. `stamp` is set if a file would be replaced.
async function confirmSaveAs({ name, stamp, plan }) {
  const others = planSentences(plan, false), { shafts } = plan;
  if (!stamp) return await askToChoose("Save with these files?", [`The design will be saved as ${name}. No file will be replaced.`, ...others], { safe: ["Save"] }) !== null;
  const users = shafts.length > 1 ? `the shafts ${shafts.join(", ")}, which` : `the shaft ${shafts[0]}, which`;
  return await askToChoose("Replace the file?", [
    `${name} exists already. If you replace it, the design that it holds now will be lost.`,
    ...(shafts.length ? [`It is a station of ${users} will change too.`] : []), ...others,
  ], { destructive: ["Replace the file"] }) !== null;
}

// `remarks` are paragraphs that say what is being saved.
// `save` gets the subfolder and the typed name. The dialog stays open until `save` resolves to something other than null.
async function askWhereToSave(suggestedPath, remarks, save) {
  const listing = await FolderList.listing(parentOf(suggestedPath)), suggested = suggestedPath.split("/").at(-1);
  return showQuestion("Save As", (answer, work, refusal) => {
    const input = html("input", { id: "save-name", type: "text", value: suggested, autofocus: "", autocomplete: "off", spellcheck: "false", maxlength: 500 });
    input.addEventListener("focus", () => input.setSelectionRange(0, input.value.replace(/\.toml$/i, "").length));
    const list = new FolderList(listing, work, (name) => {
      input.value = name;
      input.focus();
    });
    const submit = (event) => {
      event.preventDefault();
      work(async () => {
        const saved = await save(list.subfolder, input.value);
        if (saved) answer(saved); else input.focus();
      });
    };
    return [...remarks.map((words) => html("p", {}, words)), list.node, html("form", { onsubmit: submit }, html("label", {}, "Name", input), refusal,
      html("footer", {}, html("span"), html("button", { type: "submit", class: "primary" }, "Save"), cancelButton(answer)))];
  });
}
