// The fields of templates/controls.html. Each is saved as it is changed, and shows its own errors.

import { change, state } from "./api.js";
import { $, $$, setText } from "./dom.js";

const fields = new Map($$("[data-setting]").map((field) => [field.dataset.setting, field]));
const controlsOf = (field) => $$("input, select", field);
// Fields with something typed in them that is not saved. They keep it, to be corrected.
const unsaved = new Set();
let listShown;

function valueOf(field) {
  const [control, ...others] = controlsOf(field);
  if (others.length) return $$(":checked", field).map((box) => box.value).join(",");
  if (control.type === "checkbox") return control.checked;
  const text = control.value.trim();
  return control.inputMode === "decimal" ? text.replace(/,(?=\d{1,2}$)/, ".") : text;
}

export function showSettings() {
  if (listShown !== state.list.id) unsaved.clear();
  listShown = state.list.id;
  for (const [key, field] of fields) {
    if (unsaved.has(key)) continue;
    const value = state.settings[key];
    setError(field, "");
    for (const control of controlsOf(field)) {
      if (control.type !== "checkbox") control.value = value;
      else control.checked = Array.isArray(value) ? value.includes(control.value) : value === true;
    }
  }
}

function setError(field, text) {
  setText($(".error", field), text);
  for (const control of controlsOf(field)) control.ariaInvalid = text ? "true" : null;
  if (text && field.closest("details")) field.closest("details").open = true;
}

// Show an error beside the first field within `screen` that it names. Returns that field, if there is one.
export function showBeside({ text, fields: named }, screen) {
  const isThere = (field) => field && screen.contains(field) && !field.parentElement.hidden;
  const field = named.map((key) => fields.get(key)).find(isThere);
  // An error may list many rows. The first is enough here, since the screen lists them all.
  if (field) setError(field, text.split("\n", 2).join("\n"));
  return field;
}

export const firstInvalid = (screen) =>
  [...unsaved].map((key) => $("[aria-invalid]", fields.get(key))).find((control) => control?.offsetParent && screen.contains(control));

async function save(key) {
  const field = fields.get(key);
  const value = valueOf(field);
  let isRefused = false;
  await change("settings", { values: { [key]: value } }, (refusal) => {
    isRefused = true;
    // Drop the field's name from the error, since its label is just above.
    setError(field, refusal.text.replace(/^“[^”]+”: /, ""));
  });
  const wasEditedSince = valueOf(field) !== value && unsaved.has(key);
  if (isRefused || wasEditedSince) return;
  unsaved.delete(key);
  showSettings();
  // Retry the fields that were refused: this change may have made them valid.
  for (const other of unsaved) if ($("[aria-invalid]", fields.get(other))) await save(other);
}

for (const [key, field] of fields) {
  field.addEventListener("input", () => unsaved.add(key));
  field.addEventListener("change", () => save(key));
  field.addEventListener("focusout", () => valueOf(field) === String(state.settings[key]) && unsaved.delete(key));
}
