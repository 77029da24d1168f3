// Step 1's map: find a client, move or place it, and set the depot.

import { change, state } from "./api.js";
import { $, button, element, fill, listRow, plain, setText } from "./dom.js";
import { Dots, PLAIN, baseMarker, fit, makeMap, repColour, swatch } from "./map.js";
import { data, dotted, t } from "./texts.js";

const LONGEST_LEGEND = 8;

let map, dots, bases, pin, fittedTo;
let rows = [];
let chosen = null;
let cameFrom = null;

const nameOf = (row) => row.name || row.id || row.address || row.was || t("row", { number: row.number });
const identity = ({ id, name, address, was }) => ({ id, name, address, was });
const typed = (spot) => `${spot.lat.toFixed(6)}, ${spot.wrap().lng.toFixed(6)}`;
const isPickingDepot = () => $("#pick-depot").ariaPressed === "true";

function setUp() {
  map = makeMap($("#sheet-map"));
  dots = new Dots(map);
  bases = L.layerGroup().addTo(map);
  const icon = L.divIcon({ className: "chosen-pin", iconSize: [30, 30] });
  pin = L.marker([0, 0], { icon, draggable: true, autoPan: true, keyboard: false, zIndexOffset: 1000 });
  pin.on("dragend", () => place(chosen, typed(pin.getLatLng())));
  map.on("click", ({ latlng, containerPoint }) => {
    if (isPickingDepot()) setDepot(latlng);
    else if (chosen?.lat === null) place(chosen, typed(latlng));
    else showChosen(dots.at(containerPoint)?.row ?? null);
  });
}

// A team is coloured by rep, and one rep's clients by weekday. Returns what gives a row's colour.
function drawLegend(clients) {
  const reps = [...new Set(clients.map((row) => row.rep))].filter(Boolean);
  const days = Object.entries(data.weekdays).filter(([day]) => clients.some((row) => row.weekday === day));
  const byRep = reps.length > 1;
  const keys = new Map(byRep ? reps.map((name, index) => [name, { name, colour: repColour(index) }]) : days);
  const shown = keys.size <= LONGEST_LEGEND ? [...keys.values()] : [];
  $("#legend").replaceChildren(...shown.map(({ name, colour }) => element("li", {}, swatch(colour), name)));
  return (row) => keys.get(byRep ? row.rep : row.weekday)?.colour ?? PLAIN;
}

export function showRows(all) {
  if (!map) setUp();
  rows = all;
  const placed = rows.filter((row) => row.lat !== null);
  const clients = placed.filter((row) => row.kind === "client");
  const colourOf = drawLegend(clients);
  dots.set(clients.map((row) => ({ lat: row.lat, lon: row.lon, colour: colourOf(row), ringed: Boolean(row.reason), row })));
  bases.clearLayers();
  for (const row of placed) if (row.kind !== "client") bases.addLayer(baseMarker(row).on("click", () => showChosen(row)));
  const trusted = placed.filter((row) => !row.reason);
  if (state.settings.depot) {
    const [lat, lon] = state.settings.depot.split(",").map(Number);
    const marker = baseMarker({ lat, lon, kind: "depot" }, { draggable: true });
    bases.addLayer(marker.on("dragend", () => setDepot(marker.getLatLng())));
    trusted.push({ lat, lon });
  }
  setText($("#map-help"), t(placed.length ? "map_help" : "map_empty"));
  $("#find").hidden = !rows.length;
  const reading = JSON.stringify([state.list, state.settings.sheet, state.settings.crs, state.settings.column]);
  if (placed.length && fittedTo !== reading && map.getContainer().offsetWidth) {
    fit(map, trusted.length ? trusted : placed);
    fittedTo = reading;
  }
  const isChosen = (row) => ["id", "name", "address", "was"].every((key) => row[key] === chosen[key]);
  showChosen((chosen && rows.find(isChosen)) ?? null);
}

// Show on the map a row that was chosen in a list.
export function choose(row) {
  cameFrom = document.activeElement;
  pickDepot(false);
  $("#find").value = "";
  $("#found").hidden = true;
  showChosen(row);
  if (row.lat !== null) {
    // For a suspect position, keep the old view in sight too, since the client more likely belongs there.
    if (row.reason) map.fitBounds(map.getBounds().extend([row.lat, row.lon]), { paddingTopLeft: [360, 40], paddingBottomRight: [60, 70], animate: false });
    else map.setView([row.lat, row.lon], Math.max(map.getZoom(), 15), { animate: false });
  }
  $("#position").focus();
}

function showChosen(row) {
  chosen = row;
  $("#chosen").hidden = !row;
  map.getContainer().classList.toggle("is-placing", row?.lat === null || isPickingDepot());
  pin.remove();
  if (!row) return;
  const isPlaced = row.lat !== null;
  setText($("#chosen h2"), nameOf(row));
  setText($("#chosen-about"), dotted(t("row", { number: row.number }), row.address, row.rep, data.weekdays[row.weekday]?.name));
  setText($("#chosen-help"), t(isPlaced ? "how_to_move" : "how_to_place"));
  setText($("#position-error"), "");
  $("#position").value = isPlaced ? typed(L.latLng(row.lat, row.lon)) : "";
  if (isPlaced) pin.setLatLng([row.lat, row.lon]).addTo(map);
}

async function place(row, position) {
  const isSaved = await change("positions", { ...identity(row), position }, ({ text }) => setText($("#position-error"), text));
  if (!isSaved && chosen === row && row.lat !== null) pin.setLatLng([row.lat, row.lon]);
}

function pickDepot(isOn) {
  $("#pick-depot").ariaPressed = String(isOn);
  $("#depot-help").hidden = !isOn;
  if (map) showChosen(null);
  if (isOn) $("#depot-help").scrollIntoView({ block: "nearest" });
}

async function setDepot(spot) {
  pickDepot(false);
  if (!(await change("settings", { values: { depot: typed(spot) } }))) showRows(rows);
}

function close() {
  pickDepot(false);
  (cameFrom?.offsetParent ? cameFrom : $("#find")).focus();
}

$("#pick-depot").onclick = () => pickDepot(!isPickingDepot());
$("#unchoose").onclick = close;
addEventListener("keydown", (event) => event.key === "Escape" && (chosen || isPickingDepot()) && close());
$("#chosen").onsubmit = (event) => {
  event.preventDefault();
  place(chosen, $("#position").value);
};
$("#find").oninput = () => {
  const wanted = plain($("#find").value.trim());
  const found = wanted ? rows.filter((row) => (row.words ??= plain(`${row.id} ${row.name} ${row.address}`)).includes(wanted)) : [];
  showChosen(null);
  $("#found").hidden = !wanted;
  fill($("#found"), found, (row) => listRow(nameOf(row), row.address, button(t("show"), nameOf(row), () => choose(row))));
  if (!found.length) $("#found").append(element("li", {}, t("none_found")));
};
