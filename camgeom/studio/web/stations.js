// A shaft's stations, each with the way into its own design.
"use strict";

function showStations(stations, unjudged, open) {
  byId("shaft").hidden = !stations;
  const table = byId("stations"), names = JSON.stringify(stations?.map(({ name, file }) => [name, file]));
  // The last figures stay, dimmed, until there are new ones.
  if (!stations || (unjudged && names === table.names)) return;
  table.names = names;
  const row = ({ name, file, cells = [] }, index) => html("tr", { class: ["FAIL", "warn"].includes(cells[0]) ? "marked" : null },
    html("td", {}, cells[0] ?? ""),
    html("td", {}, html("button", { type: "button", id: `station.${index + 1}.open`, title: `Edit ${file}`, onclick: () => open({ index, file, name }) }, `${name}…`)),
    cells.slice(2).map((cell) => html("td", { class: "n" }, cell)));
  const heads = ["", "Station", "Phase", "Key at", "Stroke", "Base radius", "Pressure angle"];
  morph(table, [
    html("thead", {}, html("tr", {}, heads.map((head, column) => html("th", { scope: "col", class: column > 1 ? "n" : null }, head)))),
    html("tbody", {}, stations.map(row))]);
}
