// All that is saved for the list, in the boxes that templates/controls.html makes. Each edit can be removed.

import { change, request, state } from "./api.js";
import { $, $$, button, fill, listRow, setText } from "./dom.js";
import { data, dotted, number, t } from "./texts.js";

const dayOrText = (text) => data.weekdays[text]?.name ?? text;

function setting({ key, value }) {
  if (typeof value === "boolean") return t(value ? "yes" : "no");
  if (value === null) return t("cleared");
  if (key === "working_days") return String(value).split(",").map(dayOrText).join(", ");
  return $$(`#set-${key} option`).find((option) => option.value === value)?.text ?? [value].flat().join(", ");
}

const DETAILS = {
  settings: setting,
  positions: ({ was, lat, lon }) => `${was || "–"} → ${lat}, ${lon}`,
  pins: ({ weekdays, rep, route }) => dotted(t("pinned"), rep, weekdays.map(dayOrText).join(", "), route),
};

export function editRow(edit) {
  const name = edit.name || edit.id || edit.address || edit.was || edit.client;
  const takeBack = button(t("take_back"), name, () => change("edits/remove", { part: edit.part, key: edit.key }));
  return listRow(name, DETAILS[edit.part](edit), takeBack);
}

async function load(box) {
  const { revision } = state;
  const edits = await request("edits").catch(() => null);
  if (!edits || revision !== state.revision) return;
  const hadFocus = $("ul", box).contains(document.activeElement);
  fill($("ul", box), edits, editRow);
  if (hadFocus) $("summary", box).focus();
}

export function showEdits() {
  for (const box of $$(".saved-edits")) {
    box.hidden = !state.edits;
    setText($("summary .pill", box), number(state.edits));
    if (box.open) load(box);
  }
}

for (const box of $$(".saved-edits")) box.ontoggle = () => box.open && load(box);
