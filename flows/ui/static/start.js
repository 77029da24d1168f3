// Step 1, before there is a list: drop or choose a file, try the sample, or reopen an earlier list.

import { change, showRefusal, request, status } from "./api.js";
import { $, button, fill, listRow, setText } from "./dom.js";
import { data, t } from "./texts.js";

function refuse(refusal) {
  if ($("#start").hidden) showRefusal(refusal);
  else setText($("#start-error"), refusal.text);
}

async function open(path, body) {
  setText($("#start-error"), "");
  const isOpen = await change(path, body, refuse);
  if (isOpen) location.hash = "sheet";
  return isOpen;
}

// Without `sameList`, the server tells by its clients whether a file belongs to an earlier list.
async function upload(files, sameList = false) {
  if (!files.length) return;
  const large = files.find((file) => file.size > data.largestFile);
  if (large) return refuse({ text: t("too_large", { file: large.name }) });
  const drop = crypto.randomUUID();
  status(t("sending", { file: files[0].name }));
  try {
    for (const file of files) await request(`uploads/${drop}`, { method: "PUT", body: file }, { name: file.name });
    if (await open("open/drop", { drop, same_list: sameList })) return;
  } catch (refusal) {
    refuse(refusal);
  }
  status("");
}

export function connectFilePicker(opener, input, sameList) {
  opener.onclick = () => input.click();
  input.onchange = () => upload([...input.files], sameList).finally(() => (input.value = ""));
}

export async function show() {
  const lists = await request("lists").catch(() => []);
  $("#earlier").hidden = !lists.length;
  fill($("#earlier ul"), lists, ({ id, file, changed }) =>
    listRow(file, changed, button(t("open"), file, () => open("open/earlier", { id }))));
}

connectFilePicker($("#choose"), $("#file"), false);
$("#sample").onclick = () => open("open/sample");

// A file may be dropped on any screen.
for (const kind of ["dragover", "dragleave", "drop"]) {
  addEventListener(kind, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("is-dropping", kind === "dragover");
    if (kind === "drop") upload([...event.dataTransfer.files]);
  });
}
