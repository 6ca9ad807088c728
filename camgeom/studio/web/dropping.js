// A file that is picked or dropped: a design is opened, and of anything else the user is asked what it is.
"use strict";

// The server's limit on a request, less what base64 adds.
const LARGEST_FILE = 3.5e6;

const addressOf = (blob) => new Promise((done) => {
  const reader = new FileReader();
  reader.onload = () => done(reader.result);
  reader.readAsDataURL(blob);
});
const base64Of = async (file) => (await addressOf(file)).split(",")[1] ?? "";

// Several at once are a shaft and its designs.
async function takeFiles(files, studio) {
  const [{ name }] = files;
  if (/\.json$/i.test(name)) return studio.files.restoreFromFile(name, await files[0].text());
  if (files.reduce((sum, { size }) => sum + size, 0) > LARGEST_FILE) return tell(`${name} is over the studio's limit of 3.5 MB.`, true);
  const uploads = Object.fromEntries(await Promise.all(files.map(async (one) => [one.name, await base64Of(one)])));
  const file = { name, upload: uploads[name] };
  if (files.length > 1 || /\.toml$/i.test(name)) return studio.station ? studio.files.replaceStation({ uploads }) : studio.files.new({ uploads });
  if (/\.(dxf|svg)$/i.test(name)) return new Reading(studio, file);
  const choice = (id, words, run) => html("p", {}, html("button", { type: "button", id: `take.${id}`, onclick: () => {
    dialog.close();
    run();
  } }, words));
  const dialog = showDialog(`What is ${name}?`,
    choice("table", "Angles and lifts: use them as this cam's motion", () => studio.change({ ...file, take: "table" })),
    choice("points", "Points on a cam's outline: show them", () => new Reading(studio, file)));
}

function takeDroppedFiles(studio) {
  addEventListener("dragover", (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
  addEventListener("drop", (event) => {
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    // The answer to an open question must apply to the design that it was asked about.
    if (!document.querySelector("dialog.question[open]")) takeFiles([...event.dataTransfer.files], studio);
  });
}
