// Picking a client up, and moving or pinning it. A click, a drag, the keyboard and the map all come here.

import { change, request } from "./api.js";
import { dayOf, drawOffers, markHeld, stopsOf } from "./board_days.js";
import { watchDrags } from "./board_dragging.js";
import { onMapChoice, ringHeld } from "./board_map.js";
import { board } from "./board_state.js";
import { $, element, say } from "./dom.js";
import { dayName, dotted, signed, t } from "./texts.js";

let asks = 0;

const repName = (index) => board.view.reps[index] ?? t("no_rep");

function tell(text, tone) {
  $("#outcome").className = `note ${tone}`;
  say($("#outcome"), text);
}

// `origin` is the day of the stop that was picked up. Without one, the board goes to where the client is.
export async function hold(key, { origin, isLeftOut = false, focus = false, refit = false, stay = false } = {}) {
  const held = (board.held = { key, origin, focus });
  say($("#outcome"), "");
  markHeld();
  if (origin === undefined) {
    const about = await request("board/client", {}, { client: key }).catch(({ text }) => tell(text, "bad"));
    if (!about || board.held !== held) return;
    const seats = isLeftOut || !about.planned.length ? about.left_out : about.planned;
    const seat = seats.find(({ rep, week }) => rep === board.rep && week === board.week) ?? seats[0];
    held.origin = seats === about.planned ? seat.weekday : null;
    if (seat && !stay && (seat.rep !== board.rep || seat.week !== board.week)) await board.look({ rep: seat.rep, week: seat.week }, { refit });
    else keepHolding();
    stopsOf(key)[0]?.scrollIntoView({ block: "center" });
  } else {
    keepHolding();
  }
}

export function letGo() {
  asks += 1;
  board.held = null;
  $("#held").hidden = $("#near").hidden = true;
  $("#board-help").hidden = false;
  if (!board.view) return;
  markHeld();
  ringHeld();
  drawOffers([]);
}

// Show the client that is picked up against the board as it is now.
export async function keepHolding() {
  const { held, view } = board;
  if (!held || held.isMoving) return;
  const mine = ++asks;
  markHeld();
  drawOffers([], { hasMore: true });
  try {
    const askPrices = (skip) => request("board/offers", {}, { client: held.key, origin: held.origin ?? "", rep: view.rep, skip });
    // Both at once, so that the prices are worked out while the card is drawn.
    const [card, firstPrices] = [request("board/client", {}, { client: held.key }), askPrices(0)];
    firstPrices.catch(() => {}); // It is not awaited if the client is put back first.
    const about = await card;
    if (mine !== asks) return;
    held.about = about;
    // An undo may have taken the client off the day that it was picked up from.
    if (held.origin && !about.planned.some(({ weekday }) => weekday === held.origin)) return letGo();
    drawCard(held);
    for (let offers = [], hasMore = true; hasMore; ) {
      const next = await (offers.length ? askPrices(offers.length) : firstPrices);
      if (mine !== asks) return;
      [offers, hasMore] = [[...offers, ...next.offers], next.has_more];
      drawOffers(offers, { onChoice: moveTo, hasMore });
    }
    if (held.focus) ($("#days .offer.cheapest") ?? $("#days .offer") ?? $("#toggle-pin")).focus();
    held.focus = false;
  } catch (refusal) {
    if (refusal.status === undefined) throw refusal;
    if (mine !== asks) return;
    drawOffers([]);
    tell(refusal.text, "bad");
  }
}

function drawCard({ key, origin, about }) {
  const { name, id } = board.clients.get(key);
  const { reps, weeks } = board.view;
  const told = (seats, repOf) => [...new Set(seats.map((seat) => dotted(reps.length > 1 && repOf(seat), seat.weekday && dayName(seat.weekday))))].join(", ");
  const [today, planned] = [told(about.today, (seat) => seat.rep), told(about.planned, (seat) => repName(seat.rep))];
  const inWeeks = weeks.length > 1 && about.planned.length && t("in_weeks", { weeks: [...new Set(about.planned.map(({ week }) => weeks[week]))].sort((a, b) => a - b).join(", ") });
  const lines = [dotted(id !== name && id, about.address), planned && dotted(t("planned", { value: planned }), inWeeks), today !== planned && today && t("today", { value: today })];
  say($("#held h2"), name);
  say($("#held-about"), lines.filter(Boolean).join("\n"));
  say($("#held-reason"), about.left_out[0]?.reason ?? "");
  say($("#toggle-pin"), t(about.is_pinned ? "unpin" : "pin"));
  $("#toggle-pin").hidden = !about.planned.length && !about.is_pinned;
  const days = [...new Set(about.planned.map(({ weekday }) => weekday))];
  const dayButton = (day) => element("button", { ariaPressed: String(day === origin), onclick: () => hold(key, { origin: day, focus: true }) }, dayName(day));
  $("#held-days").replaceChildren(...(days.length > 1 ? [t("which_day"), ...days.map(dayButton)] : []));
  const near = [...new Set([...about.near, ...about.planned.map(({ rep }) => rep)])];
  $("#near").replaceChildren($("#near span"), ...near.map(repButton));
  $("#near").hidden = reps.length < 2;
  $("#board-help").hidden = reps.length > 1;
  $("#held").hidden = false;
  ringHeld();
}

function repButton(rep) {
  const onclick = () => {
    if (rep === board.rep) return;
    board.held.focus = true;
    board.look({ rep });
  };
  return element("button", { ariaPressed: String(rep === board.view.rep), onclick }, repName(rep));
}

async function moveTo({ weekday, route }) {
  const { held, view } = board;
  if (held.isMoving) return;
  const values = { name: board.clients.get(held.key).name, where: dotted(view.reps.length > 1 && repName(view.rep), dayName(weekday), route) };
  const move = { client: held.key, origin: held.origin ?? null, rep: view.reps[view.rep], weekday, route };
  held.isMoving = true;
  asks += 1; // The other days' prices would only hold it up.
  tell(t("moving", values), "");
  const refused = ({ text }) => tell(t("refused", { ...values, why: text }), "bad");
  const isMade = await change("board/move", move, refused);
  held.isMoving = false;
  if (!isMade) {
    if (!$("#outcome").matches(".bad")) say($("#outcome"), "");
    // Prices may be missing, or be those of a board that another tab has changed.
    await board.drawn();
    if ($("#days .offers .hint") || board.view.head !== view.head) keepHolding();
    return;
  }
  if (board.held === held) letGo();
  await board.drawn();
  const added = `${signed((board.view.team.after_m - view.team.after_m) / 1000, 1)}\u00a0km`;
  tell(dotted(t("moved", { ...values, added }), ...board.view.remarks), board.view.remarks.length ? "" : "good");
  const stops = stopsOf(held.key);
  if (!board.held) (stops.find((stop) => dayOf(stop).weekday === weekday) ?? stops[0])?.focus();
}

async function togglePin(key, isPinned) {
  const { name } = board.clients.get(key);
  if (!(await change(isPinned ? "board/unpin" : "board/pin", { client: key }, ({ text }) => tell(`${name}: ${text}`, "bad")))) return;
  await board.drawn();
  tell(t(isPinned ? "was_unpinned" : "was_pinned", { name }), "good");
}

function putBack() {
  const { key } = board.held;
  letGo();
  (stopsOf(key)[0] ?? $("#board-find")).focus();
}

$("#days").addEventListener("click", ({ target, detail }) => {
  const stop = target.closest(".stop");
  if (!stop) return;
  const [key, origin] = [stop.dataset.client, dayOf(stop).weekday];
  if (board.held?.key === key && board.held.origin === origin) letGo();
  else hold(key, { origin, focus: detail === 0 }); // A click by keyboard counts no presses.
});

addEventListener("keydown", (event) => {
  if (!$("#days").offsetParent || event.ctrlKey || event.metaKey || event.altKey) return;
  const stop = event.target.closest("#days .stop");
  if (event.key === "Escape" && board.held) putBack();
  if (event.key.toLowerCase() !== "p" || event.target.matches("input, select")) return;
  if (stop) togglePin(stop.dataset.client, Boolean($(".pinned:not(.in-sheet)", stop)));
  else if (board.held?.about) $("#toggle-pin").click();
});

$("#let-go").onclick = putBack;
$("#toggle-pin").onclick = () => togglePin(board.held.key, board.held.about.is_pinned);
onMapChoice((key) => (key ? hold(key) : letGo()));

watchDrags({
  pickUp: (row) => hold(row.dataset.client, row.dataset.leftOut ? { isLeftOut: true, stay: true } : { origin: dayOf(row).weekday }),
  drop(over, row) {
    if (!board.held || !over?.closest(".day")) return;
    if (over.closest(".offer")) return over.closest(".offer").click();
    const { weekday, routes } = dayOf(over);
    const names = new Set(routes.map(({ route }) => route));
    const route = names.size > 1 ? over.closest(".route")?.dataset.route ?? routes[0].route : null;
    const own = stopsOf(row.dataset.client).find((stop) => stop.closest(".day") === over.closest(".day"));
    const isWhereItWas = own && weekday === board.held.origin && (route === null || own.closest(".route").dataset.route === route);
    if (!isWhereItWas) moveTo({ weekday, route });
  },
});
