// Dialogs that wait for an answer, and banners that stay until their cause has gone.
"use strict";

// Resolves to the value that `content` passes to its `answer`, or to null if the dialog is closed.
// `content` also gets `work`, which runs a request and shows its refusal in the dialog.
function showQuestion(title, content) {
  return new Promise((resolve) => {
    const announce = () => document.dispatchEvent(new Event("question"));
    const refusal = html("p", { class: "finding", role: "alert", hidden: "" });
    const answer = (value) => {
      dialog.close();
      announce();
      resolve(value);
    };
    let working = null;
    const work = (request) => {
      working ??= attempt(request);
    };
    const attempt = async (request) => {
      refusal.hidden = true;
      dialog.setAttribute("aria-busy", true);
      announce();
      await request().catch((error) => Object.assign(refusal, { textContent: error.message, hidden: false }));
      working = null;
      dialog.setAttribute("aria-busy", false);
      announce();
    };
    const dialog = showDialog(title, ...content(answer, work, refusal));
    dialog.classList.add("question");
    // A request that is under way may still save a file, and the page must then learn of it.
    dialog.addEventListener("close", async () => {
      await working;
      answer(null);
    });
    announce();
  });
}

const isWaitingForAnswer = () => [...document.querySelectorAll("dialog.question[open]")].at(-1)?.matches(':not([aria-busy="true"])') ?? false;

// The second click of a double click may land on a dialog that the first click opened, so it never destroys anything.
const destructiveButton = (label, run) => html("button", { type: "button", class: "destructive", onclick: (event) => event.detail > 1 || run() }, label);

// Resolves to the label of the chosen button, or to null for Cancel.
// Enter picks the first of `safe`, or Cancel if there is none. It never picks one of `destructive`.
function askToChoose(title, paragraphs, { safe = [], destructive = [] }) {
  return showQuestion(title, (answer) => {
    const plain = [...safe, "Cancel"].map((label, index) => html("button", {
      type: "button", class: index ? null : "primary", autofocus: index ? null : "", onclick: () => answer(index < safe.length ? label : null),
    }, label));
    return [
      ...paragraphs.map((words) => html("p", {}, words)),
      html("footer", {}, destructive.map((label) => destructiveButton(label, () => answer(label))), html("span"), plain)];
  });
}

// `buttons` has an action under each label. Without `words`, the banner is hidden.
function showBanner(id, words, buttons = {}) {
  const banner = byId(id);
  if ((words || "") === (banner.firstChild?.textContent ?? "")) return;
  banner.hidden = !words;
  banner.replaceChildren(html("span", {}, words || ""),
    ...Object.entries(buttons).map(([label, run]) => html("button", { type: "button", onclick: run }, label)));
}
