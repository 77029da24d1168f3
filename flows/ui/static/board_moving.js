// Selecting a client, and moving or pinning it. Clicks, drags, the keyboard and the map all use these functions.

import { change, request } from "./api.js";
import { dayOf, drawOffers, highlightSelected, stopsOf } from "./board_days.js";
import { watchDrags } from "./board_dragging.js";
import { onMapChoice, ringSelected } from "./board_map.js";
import { board } from "./board_state.js";
import { $, element, setText } from "./dom.js";
import { dayName, dotted, signed, t } from "./texts.js";

let latestRequest = 0;

const repName = (index) => board.view.reps[index] ?? t("no_rep");

function showOutcome(text, tone) {
  $("#outcome").className = `note ${tone}`;
  setText($("#outcome"), text);
}

// `origin` is the weekday of the selected stop. Without one, the board switches to the client's rep and week.
export async function select(key, { origin, isLeftOut = false, focus = false, refit = false, stay = false } = {}) {
  const selected = (board.selected = { key, origin, focus });
  setText($("#outcome"), "");
  highlightSelected();
  if (origin === undefined) {
    const about = await request("board/client", {}, { client: key }).catch(({ text }) => showOutcome(text, "bad"));
    if (!about || board.selected !== selected) return;
    const slots = isLeftOut || !about.planned.length ? about.left_out : about.planned;
    const slot = slots.find(({ rep, week }) => rep === board.rep && week === board.week) ?? slots[0];
    selected.origin = slots === about.planned ? slot.weekday : null;
    if (slot && !stay && (slot.rep !== board.rep || slot.week !== board.week)) await board.show({ rep: slot.rep, week: slot.week }, { refit });
    else refreshSelection();
    stopsOf(key)[0]?.scrollIntoView({ block: "center" });
  } else {
    refreshSelection();
  }
}

export function deselect() {
  latestRequest += 1;
  board.selected = null;
  $("#selected").hidden = $("#near").hidden = true;
  $("#board-help").hidden = false;
  if (!board.view) return;
  highlightSelected();
  ringSelected();
  drawOffers([]);
}

// Load the selected client's card and offers for the board as it is now.
export async function refreshSelection() {
  const { selected, view } = board;
  if (!selected || selected.isMoving) return;
  const thisRequest = ++latestRequest;
  highlightSelected();
  drawOffers([], { hasMore: true });
  try {
    const requestOffers = (skip) => request("board/offers", {}, { client: selected.key, origin: selected.origin ?? "", rep: view.rep, skip });
    // Both at once, so that the offers are solved while the card is drawn.
    const [card, firstOffers] = [request("board/client", {}, { client: selected.key }), requestOffers(0)];
    firstOffers.catch(() => {}); // It is never awaited if the client is deselected first.
    const about = await card;
    if (thisRequest !== latestRequest) return;
    selected.about = about;
    // An undo may have taken the client off the day on which it was selected.
    if (selected.origin && !about.planned.some(({ weekday }) => weekday === selected.origin)) return deselect();
    drawCard(selected);
    for (let offers = [], hasMore = true; hasMore; ) {
      const next = await (offers.length ? requestOffers(offers.length) : firstOffers);
      if (thisRequest !== latestRequest) return;
      [offers, hasMore] = [[...offers, ...next.offers], next.has_more];
      drawOffers(offers, { onChoice: moveTo, hasMore });
    }
    if (selected.focus) ($("#days .offer.cheapest") ?? $("#days .offer") ?? $("#toggle-pin")).focus();
    selected.focus = false;
  } catch (refusal) {
    if (refusal.status === undefined) throw refusal;
    if (thisRequest !== latestRequest) return;
    drawOffers([]);
    showOutcome(refusal.text, "bad");
  }
}

function drawCard({ key, origin, about }) {
  const { name, id } = board.clients.get(key);
  const { reps, weeks } = board.view;
  const describe = (slots, repOf) => [...new Set(slots.map((slot) => dotted(reps.length > 1 && repOf(slot), slot.weekday && dayName(slot.weekday))))].join(", ");
  const [current, planned] = [describe(about.current, (slot) => slot.rep), describe(about.planned, (slot) => repName(slot.rep))];
  const inWeeks = weeks.length > 1 && about.planned.length && t("in_weeks", { weeks: [...new Set(about.planned.map(({ week }) => weeks[week]))].sort((a, b) => a - b).join(", ") });
  const lines = [dotted(id !== name && id, about.address), planned && dotted(t("planned", { value: planned }), inWeeks), current !== planned && current && t("current", { value: current })];
  setText($("#selected h2"), name);
  setText($("#selected-about"), lines.filter(Boolean).join("\n"));
  setText($("#selected-reason"), about.left_out[0]?.reason ?? "");
  setText($("#toggle-pin"), t(about.is_pinned ? "unpin" : "pin"));
  $("#toggle-pin").hidden = !about.planned.length && !about.is_pinned;
  const days = [...new Set(about.planned.map(({ weekday }) => weekday))];
  const dayButton = (day) => element("button", { ariaPressed: String(day === origin), onclick: () => select(key, { origin: day, focus: true }) }, dayName(day));
  $("#selected-days").replaceChildren(...(days.length > 1 ? [t("which_day"), ...days.map(dayButton)] : []));
  const near = [...new Set([...about.near, ...about.planned.map(({ rep }) => rep)])];
  $("#near").replaceChildren($("#near span"), ...near.map(repButton));
  $("#near").hidden = reps.length < 2;
  $("#board-help").hidden = reps.length > 1;
  $("#selected").hidden = false;
  ringSelected();
}

function repButton(rep) {
  const onclick = () => {
    if (rep === board.rep) return;
    board.selected.focus = true;
    board.show({ rep });
  };
  return element("button", { ariaPressed: String(rep === board.view.rep), onclick }, repName(rep));
}

async function moveTo({ weekday, route }) {
  const { selected, view } = board;
  if (selected.isMoving) return;
  const values = { name: board.clients.get(selected.key).name, where: dotted(view.reps.length > 1 && repName(view.rep), dayName(weekday), route) };
  const move = { client: selected.key, origin: selected.origin ?? null, rep: view.reps[view.rep], weekday, route };
  selected.isMoving = true;
  latestRequest += 1; // Stop loading offers, which would delay the move.
  showOutcome(t("moving", values), "");
  const refused = ({ text }) => showOutcome(t("refused", { ...values, why: text }), "bad");
  const isMade = await change("board/move", move, refused);
  selected.isMoving = false;
  if (!isMade) {
    if (!$("#outcome").matches(".bad")) setText($("#outcome"), "");
    // Offers may be missing, or be for a board that another tab has changed.
    await board.whenDrawn();
    if ($("#days .offers .hint") || board.view.head !== view.head) refreshSelection();
    return;
  }
  if (board.selected === selected) deselect();
  await board.whenDrawn();
  const added = `${signed((board.view.team.after_m - view.team.after_m) / 1000, 1)}\u00a0km`;
  showOutcome(dotted(t("moved", { ...values, added }), ...board.view.remarks), board.view.remarks.length ? "" : "good");
  const stops = stopsOf(selected.key);
  if (!board.selected) (stops.find((stop) => dayOf(stop).weekday === weekday) ?? stops[0])?.focus();
}

async function togglePin(key, isPinned) {
  const { name } = board.clients.get(key);
  if (!(await change(isPinned ? "board/unpin" : "board/pin", { client: key }, ({ text }) => showOutcome(`${name}: ${text}`, "bad")))) return;
  await board.whenDrawn();
  showOutcome(t(isPinned ? "was_unpinned" : "was_pinned", { name }), "good");
}

function closeCard() {
  const { key } = board.selected;
  deselect();
  (stopsOf(key)[0] ?? $("#board-find")).focus();
}

$("#days").addEventListener("click", ({ target, detail }) => {
  const stop = target.closest(".stop");
  if (!stop) return;
  const [key, origin] = [stop.dataset.client, dayOf(stop).weekday];
  if (board.selected?.key === key && board.selected.origin === origin) deselect();
  else select(key, { origin, focus: detail === 0 }); // `detail` is 0 for a click by keyboard.
});

addEventListener("keydown", (event) => {
  if (!$("#days").offsetParent || event.ctrlKey || event.metaKey || event.altKey) return;
  const stop = event.target.closest("#days .stop");
  if (event.key === "Escape" && board.selected) closeCard();
  if (event.key.toLowerCase() !== "p" || event.target.matches("input, select")) return;
  if (stop) togglePin(stop.dataset.client, Boolean($(".pinned:not(.in-sheet)", stop)));
  else if (board.selected?.about) $("#toggle-pin").click();
});

$("#deselect").onclick = closeCard;
$("#toggle-pin").onclick = () => togglePin(board.selected.key, board.selected.about.is_pinned);
onMapChoice((key) => (key ? select(key) : deselect()));

watchDrags({
  pickUp: (row) => select(row.dataset.client, row.dataset.leftOut ? { isLeftOut: true, stay: true } : { origin: dayOf(row).weekday }),
  drop(over, row) {
    if (!board.selected || !over?.closest(".day")) return;
    if (over.closest(".offer")) return over.closest(".offer").click();
    const { weekday, routes } = dayOf(over);
    const names = new Set(routes.map(({ route }) => route));
    const route = names.size > 1 ? over.closest(".route")?.dataset.route ?? routes[0].route : null;
    const own = stopsOf(row.dataset.client).find((stop) => stop.closest(".day") === over.closest(".day"));
    const isWhereItWas = own && weekday === board.selected.origin && (route === null || own.closest(".route").dataset.route === route);
    if (!isWhereItWas) moveTo({ weekday, route });
  },
});
