// Ticking visits off, and the next stop. The ticks stay on this device, under the run and the route.

const byId = (id) => document.getElementById(id);
const storageKey = byId("next").dataset.key;
const boxes = [...document.querySelectorAll(".visited input")];
const ticked = () => boxes.filter((box) => box.checked).map((box) => box.value);
const nextBox = () => boxes.find((box) => !box.checked);
let cleared = [];

/** Private windows, previews of attachments and full disks refuse storage. The sheet then works without it. */
function withStorage(action) {
  try {
    return action(window.localStorage);
  } catch {
    byId("not-kept").hidden = false;
  }
}

function tick(values) {
  const chosen = new Set(values);
  boxes.forEach((box) => (box.checked = chosen.has(box.value)));
}

function copyOf(cell) {
  const copy = document.createElement("div");
  copy.className = cell.className;
  Object.assign(copy.dataset, cell.dataset);
  copy.append(...cell.cloneNode(true).childNodes);
  return copy;
}

function show() {
  const next = nextBox();
  const row = next?.closest("tr") ?? byId("way-back");
  const copies = (selector) => [...(row?.querySelectorAll(selector) ?? [])].map(copyOf);
  byId("next-stop").replaceChildren(...copies(".order, .who, .arrive"));
  byId("next-links").replaceChildren(...copies(".buttons"));
  byId("heading-to").hidden = byId("done").hidden = !next;
  byId("all-done").hidden = Boolean(next);
  const done = ticked().length;
  byId("count").textContent = byId("count").dataset.text.replace("{done}", done).replace("{total}", boxes.length);
  byId("clear").hidden = !done;
  byId("undo").hidden = done > 0 || !cleared.length;
  for (const box of boxes) box.closest("tr").classList.toggle("is-done", box.checked);
}

function load() {
  const stored = withStorage((storage) => storage.getItem(storageKey) ?? "");
  if (stored !== undefined) tick(stored.split(","));
  show();
}

function save() {
  const values = ticked().join(",");
  withStorage((storage) => (values ? storage.setItem(storageKey, values) : storage.removeItem(storageKey)));
  show();
}

document.querySelector("tbody").addEventListener("change", save);
byId("done").addEventListener("click", () => nextBox().click());
byId("clear").addEventListener("click", () => {
  cleared = ticked();
  tick([]);
  save();
});
byId("undo").addEventListener("click", () => {
  tick(cleared);
  save();
});
// The same sheet may be open in another tab.
addEventListener("storage", load);
load();
byId("next").hidden = false;
