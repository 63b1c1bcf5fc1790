// Uploads dropped files, shows a chosen header's values, and takes clicks on the floor.

import { act, reloadInPlace, send } from "/forms.js";

const CLICK_STEP_M = 0.25;

const dropZone = document.getElementById("drop");
const floor = document.querySelector("#floor-drawing[data-along]");

// A file that is refused does not keep the others out.
async function upload(files) {
  const state = document.getElementById("upload-state");
  const faults = [];
  document.body.classList.add("sending");
  for (const file of files) {
    state.textContent = `Sending ${file.name} …`;
    faults.push(...(await send(dropZone, `PUT /api/files/${encodeURIComponent(file.name)}`, file)));
  }
  state.textContent = "Reading …";
  const names = files.map((file) => file.name);
  faults.push(...(await send(dropZone, "POST /api/guesses", { files: names })));
  reloadInPlace({ faults, faultsAt: dropZone.id });
}

function showSamples(row) {
  const options = [...row.querySelectorAll("option[data-samples]:checked")];
  const samples = options.flatMap((option) => JSON.parse(option.dataset.samples));
  const shown = samples.map((textContent) =>
    Object.assign(document.createElement("samp"), { textContent }),
  );
  row.querySelector(".samples").replaceChildren(...shown);
}

// In the drawing, y runs downwards.
function placeOf(click) {
  const inDrawing = floor.getScreenCTM().inverse();
  const { x, y } = new DOMPoint(click.clientX, click.clientY).matrixTransform(inDrawing);
  const rounded = (metres) => Math.round(metres / CLICK_STEP_M) * CLICK_STEP_M;
  return { x: rounded(x), y: rounded(-y) };
}

function changeFloor(click) {
  const place = placeOf(click);
  const movesDepot = document.getElementById("tool-depot").checked;
  const changes = movesDepot
    ? { depot_x: place.x, depot_y: place.y }
    : { new_cross_aisles: [place[floor.dataset.along]] };
  act(floor, "PATCH /api/floor", changes);
}

// The whole page takes files, as the browser would otherwise leave it to show one.
document.addEventListener("dragover", (event) => {
  event.preventDefault();
  dropZone.classList.add("over");
});
document.addEventListener("dragleave", () => dropZone.classList.remove("over"));
document.addEventListener("drop", (event) => {
  event.preventDefault();
  dropZone.classList.remove("over");
  if (event.dataTransfer.files.length) upload([...event.dataTransfer.files]);
});
document.addEventListener("change", ({ target }) => {
  if (target.files?.length) upload([...target.files]);
  const row = target.closest("[data-column]");
  if (row) showSamples(row);
});
floor?.addEventListener("click", changeFloor);
