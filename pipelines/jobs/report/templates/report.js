"use strict";
// Users' text only ever goes into the page as text nodes.
const byId = (id) => document.getElementById(id);
const batches = JSON.parse(byId("batches").textContent);
const HEADINGS = JSON.parse(byId("headings").textContent);
let chosen = 0;

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

function pickList(batch) {
  const row = (tag, cells) => element("tr", ...cells.map((cell) => element(tag, cell)));
  const doors = batch.doors ? ` · then to ${batch.doors}` : "";
  const simulated = "simulated" in document.body.dataset ? " · simulated data" : "";
  const title = element("th", element("b", `Batch ${batch.id}, ${batch.picker}`), batch.facts + doors + simulated);
  title.colSpan = HEADINGS.length;
  const body = element("tbody");
  for (const line of batch.lines) body.append(row("td", [...line, "☐"]));
  const table = element("table", element("thead", element("tr", title), row("th", HEADINGS)), body);
  table.className = "picks";
  return table;
}

function choose(number) {
  chosen = (number + batches.length) % batches.length;
  const batch = batches[chosen];
  document.querySelector("#timeline .chosen")?.classList.remove("chosen");
  document.querySelector(`[data-batch="${chosen}"]`).classList.add("chosen");
  byId("chooser").selectedIndex = chosen;
  byId("facts").textContent = batch.facts;
  const [way, stops] = batch.route ?? ["", ""];
  const drawn = { way, stops, first: stops.slice(0, stops.indexOf("h0") + 2) };
  for (const [id, path] of Object.entries(drawn)) byId(id)?.setAttribute("d", path);
  byId("list").replaceChildren(pickList(batch));
  byId("list").scrollTop = 0;
}

function printLists(which) {
  const own = batches[chosen];
  const wanted = { all: () => true, picker: (batch) => batch.picker === own.picker, batch: (batch) => batch === own };
  byId("paper").replaceChildren(...batches.filter(wanted[which]).map(pickList));
  window.print();
}

for (const batch of batches) byId("chooser").add(new Option(`${batch.id}, ${batch.picker}`));
byId("chooser").addEventListener("change", (event) => choose(event.target.selectedIndex));
byId("previous").addEventListener("click", () => choose(chosen - 1));
byId("next").addEventListener("click", () => choose(chosen + 1));
byId("day").addEventListener("click", ({ target }) => {
  if (target.dataset.batch) choose(Number(target.dataset.batch));
  if (target.dataset.print) printLists(target.dataset.print);
});
window.addEventListener("afterprint", () => byId("paper").replaceChildren());
choose(0);
