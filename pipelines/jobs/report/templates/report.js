// Shows the chosen batch's route and pick list, and prints pick lists.
// Users' text only ever goes into the page as text nodes.

const byId = (id) => document.getElementById(id);

const BATCHES = JSON.parse(byId("batches").textContent);
const HEADINGS = JSON.parse(byId("headings").textContent);
const IS_SIMULATED = "simulated" in document.body.dataset;
const END_OF_DOT = "h0"; // in SVG path data, a dot is a move and a line of no length
const LONGEST_UNBROKEN = 16; // letters in a cell

let chosenNumber = 0;

function element(tag, ...children) {
  const parent = document.createElement(tag);
  parent.append(...children);
  return parent;
}

function withClass(name, node) {
  node.classList.add(name);
  return node;
}

// A browser shrinks a page that is too wide, and its barcodes with it. So long text may break.
function tableCell(tag, text) {
  const cell = element(tag, text);
  return String(text).length > LONGEST_UNBROKEN ? withClass("long", cell) : cell;
}

function tableRow(cellTag, cells) {
  return element("tr", ...cells.map((text) => tableCell(cellTag, text)));
}

function fullRow(cellTag, content) {
  const cell = element(cellTag, content);
  cell.colSpan = HEADINGS.length;
  return element("tr", cell);
}

function nameOf(batch) {
  return `${batch.id}, ${batch.picker}`;
}

function title(batch) {
  const facts = batch.date ? [batch.date, batch.facts] : [batch.facts];
  if (batch.doors) facts.push(`then to ${batch.doors}`);
  if (IS_SIMULATED) facts.push("simulated data");
  const text = element("div", element("b", `Batch ${nameOf(batch)}`), facts.join(" · "));
  return withClass("title", element("div", text));
}

function pickList(batch) {
  const head = element("thead", fullRow("th", title(batch)));
  if (batch.rules.length) {
    const rules = element("ul", ...batch.rules.map((rule) => element("li", rule)));
    head.append(fullRow("th", withClass("rules", rules)));
  }
  head.append(tableRow("th", HEADINGS));
  const body = element("tbody");
  for (const line of batch.lines) {
    body.append(tableRow("td", [...line, "☐"]));
  }
  return withClass("picks", element("table", head, body));
}

function orderLabel([orderId, totes, packed]) {
  const caption = element("figcaption", element("strong", totes), ` ${orderId}`);
  return element("figure", packed ? barcode(packed) : element("i", "No barcode"), caption);
}

// On paper, a list has its batch's barcode in the head, and its orders' at the foot.
function printedList(batch) {
  const table = pickList(batch);
  if (batch.barcode) table.querySelector(".title").append(barcode(batch.barcode));
  const labels = withClass("orders", element("div", ...batch.orders.map(orderLabel)));
  table.append(element("tfoot", fullRow("td", labels)));
  return table;
}

// A plan of an older release has no routes, and its page no floor to draw on.
function drawRoute(batch) {
  const [way, stops] = batch.route ?? ["", ""];
  const firstStop = stops.slice(0, stops.indexOf(END_OF_DOT) + END_OF_DOT.length);
  byId("way")?.setAttribute("d", way);
  byId("stops")?.setAttribute("d", stops);
  byId("first")?.setAttribute("d", firstStop);
}

// The batch after the last is the first, and the other way round.
function choose(number) {
  chosenNumber = (number + BATCHES.length) % BATCHES.length;
  const batch = BATCHES[chosenNumber];

  document.querySelector("#timeline .chosen")?.classList.remove("chosen");
  document.querySelector(`[data-batch="${chosenNumber}"]`).classList.add("chosen");
  byId("chooser").selectedIndex = chosenNumber;
  byId("facts").textContent = batch.facts;
  drawRoute(batch);
  byId("list").replaceChildren(pickList(batch));
  byId("list").scrollTop = 0;
}

// `scope` is "batch", "picker", "all", or "open" for those that are not done or under way.
function batchesIn(scope) {
  const chosen = BATCHES[chosenNumber];
  if (scope === "batch") return [chosen];
  if (scope === "picker") return BATCHES.filter((batch) => batch.picker === chosen.picker);
  if (scope === "open") return BATCHES.filter((batch) => !batch.kept);
  return BATCHES;
}

function printLists(scope) {
  byId("paper").replaceChildren(...batchesIn(scope).map(printedList));
  window.print();
}

for (const batch of BATCHES) {
  byId("chooser").add(new Option(nameOf(batch)));
}
byId("chooser").addEventListener("change", (event) => choose(event.target.selectedIndex));
byId("previous").addEventListener("click", () => choose(chosenNumber - 1));
byId("next").addEventListener("click", () => choose(chosenNumber + 1));
document.addEventListener("click", ({ target }) => {
  if (target.dataset.batch) choose(Number(target.dataset.batch));
  if (target.dataset.print) printLists(target.dataset.print);
});
window.addEventListener("afterprint", () => byId("paper").replaceChildren());
choose(0);
