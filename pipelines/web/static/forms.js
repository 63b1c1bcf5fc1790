// Sends forms and buttons to the HTTP interface, and loads the page anew when that has worked.
//
// data-send      the method and the address
// data-body      on a button: JSON that it adds to the request
// data-confirm   on a button: a question to ask first
// data-opens     on a field: the id of a part to open when it is changed
// name           on a field: its place in the request, as a JSON list of keys and positions
// data-always    on a field: send it even if it is unchanged. Otherwise only changes are sent,
//                so that two tabs do not undo each other's
// data-split-at  on a field: its text is a list, with this between the items
// data-together  around fields: if one has changed, all are sent
// data-needed    on one of those fields: it must then be filled in

const LOCKED = 423;
const RETRY_MS = 1500;
const VIEW = "pickwise-view";
const NO_ANSWER = "pickwise does not answer. Start `pickwise serve` again; nothing is lost.";

let isSending = false;

export const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

function isChanged(field) {
  if (field.type === "checkbox") return field.checked !== field.defaultChecked;
  if (!field.options) return field.value !== field.defaultValue;
  const first = [...field.options].find((option) => option.defaultSelected) ?? field.options[0];
  return field.value !== first?.value;
}

function isToBeSent(field) {
  const group = field.closest("[data-together]")?.querySelectorAll("[name]") ?? [field];
  return "always" in field.dataset || [...group].some(isChanged);
}

function fieldsOf(form) {
  return [...form.elements].filter((field) => field.name);
}

export function unsentFields() {
  const forms = [...document.querySelectorAll("form[data-send]:not([data-sent])")];
  return forms.flatMap(fieldsOf).filter(isChanged);
}

function valueOf(field) {
  if (field.type === "checkbox" && !field.hasAttribute("value")) return field.checked;
  if (field.type === "checkbox") return field.checked ? JSON.parse(field.value) : null;
  const { splitAt } = field.dataset;
  if (splitAt) return field.value.split(splitAt).filter((item) => item.trim());
  if (field.value === "") return null;
  if (field.options) return JSON.parse(field.value);
  return field.type === "number" ? field.valueAsNumber : field.value;
}

function put(node, [key, ...further], value) {
  if (further.length) {
    node[key] ??= typeof further[0] === "number" ? [] : Object.create(null);
    put(node[key], further, value);
  } else {
    node[key] = value;
  }
}

function bodyOf(form, button) {
  const body = JSON.parse(button?.dataset.body ?? "{}");
  for (const field of fieldsOf(form).filter(isToBeSent)) {
    put(body, JSON.parse(field.name), valueOf(field));
  }
  return body;
}

function withoutGaps(key, value) {
  return Array.isArray(value) ? value.filter((item) => item !== null) : value;
}

// The lines stand after the form or the drawing that they are about, and are read out.
export function showFaults(near, lines) {
  document.getElementById("refusal")?.remove();
  if (!lines.length) return;
  const list = document.createElement("ul");
  list.id = "refusal";
  list.className = "faults";
  list.setAttribute("role", "alert");
  for (const line of lines) {
    list.appendChild(document.createElement("li")).textContent = line;
  }
  (near.closest("form, .row, #drawing-frame, table") ?? near).after(list);
  list.scrollIntoView({ block: "nearest" });
}

// Gives the faults, or none. While the workspace is in use, it says so and tries again.
export async function send(near, request, body) {
  const [method, address] = request.split(" ");
  const isFile = body instanceof Blob;
  const options = {
    method,
    headers: { "Content-Type": isFile ? "application/octet-stream" : "application/json" },
    body: isFile ? body : JSON.stringify(body, withoutGaps),
  };
  try {
    for (;;) {
      const response = await fetch(address, options);
      if (response.ok) return [];
      const { faults } = await response.json();
      if (response.status !== LOCKED) return faults.map((fault) => fault.message);
      showFaults(near, [`${faults[0].problem}. This is sent as soon as that has ended.`]);
      await pause(RETRY_MS);
    }
  } catch {
    return [NO_ANSWER];
  }
}

function keyOf(field) {
  return field.form.dataset.send + field.name;
}

// What is open, typed, scrolled or focused stays so. `faults` are shown after the id `faultsAt`.
export function reloadInPlace({ faults = [], faultsAt } = {}) {
  const all = (selector) => [...document.querySelectorAll(selector)];
  const states = [
    ...all("details[id][open]").map(({ id }) => ({ id, open: true })),
    ...all("input[id]:checked").map(({ id }) => ({ id, checked: true })),
    ...all("[data-keeps-scroll]").map(({ id, scrollLeft }) => ({ id, scrollLeft })),
  ];
  const typed = Object.fromEntries(
    unsentFields().map((field) => [keyOf(field), { value: field.value, checked: field.checked }]),
  );
  const focus = document.activeElement.id;
  sessionStorage.setItem(VIEW, JSON.stringify({ states, typed, focus, faults, faultsAt }));
  location.reload();
}

function restoreView() {
  const view = JSON.parse(sessionStorage.getItem(VIEW));
  sessionStorage.removeItem(VIEW);
  if (!view) return;
  for (const state of view.states) {
    Object.assign(document.getElementById(state.id) ?? {}, state);
  }
  for (const field of [...document.querySelectorAll("form[data-send]")].flatMap(fieldsOf)) {
    Object.assign(field, view.typed[keyOf(field)]);
  }
  document.getElementById(view.focus)?.focus({ preventScroll: true });
  showFaults(document.getElementById(view.faultsAt), view.faults);
}

// A second press does nothing while the first is on its way.
export async function act(source, request, body) {
  if (isSending) return;
  isSending = true;
  document.body.classList.add("sending");
  const faults = await send(source, request, body);
  showFaults(source, faults);
  if (!faults.length) {
    source.dataset.sent = "";
    if (!("startsJob" in source.dataset)) return reloadInPlace();
    document.dispatchEvent(new Event("job-started"));
  }
  isSending = false;
  document.body.classList.remove("sending");
}

// The copy is the next item of the same list.
function addRow(table) {
  const last = table.rows[table.rows.length - 1];
  const row = last.cloneNode(true);
  for (const field of row.querySelectorAll("[name]")) {
    const [list, position, key] = JSON.parse(field.name);
    field.name = JSON.stringify([list, position + 1, key]);
    field.value = field.defaultValue;
  }
  last.after(row);
  row.querySelector("[name]").focus();
}

document.addEventListener("input", ({ target }) => {
  const group = target.closest("[data-together]");
  for (const field of group?.querySelectorAll("[data-needed]") ?? []) {
    field.required = isToBeSent(field);
  }
  document.getElementById(target.dataset.opens)?.setAttribute("open", "");
});

// The browser can point at a faulty field only if that is in sight.
document.addEventListener(
  "invalid",
  ({ target }) => target.closest("details")?.setAttribute("open", ""),
  { capture: true },
);

document.addEventListener("submit", (event) => {
  const form = event.target;
  if (!form.dataset.send) return;
  event.preventDefault();
  const question = event.submitter?.dataset.confirm;
  if (question && !confirm(question)) return;
  const addressEnd = form.querySelector("[data-ends-address]")?.value ?? "";
  act(form, form.dataset.send + addressEnd, bodyOf(form, event.submitter));
});

document.addEventListener("click", ({ target }) => {
  const button = target.closest("button");
  const { send: request, body, addsRow } = button?.dataset ?? {};
  if (request) act(button, request, body && JSON.parse(body));
  if (addsRow) addRow(document.getElementById(addsRow));
});

restoreView();
