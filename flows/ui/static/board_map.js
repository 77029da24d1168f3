// The board's map: one rep's week in its days' colours, over all other clients in grey.

import { dayColour } from "./board_days.js";
import { board } from "./board_state.js";
import { $ } from "./dom.js";
import { Dots, baseMarker, fit, makeMap } from "./map.js";

const OTHERS = "#a3adba";
const LEFT_OUT = "#ad2318";
let map, dots, lines, ring, onChoice;

export const onMapChoice = (listener) => (onChoice = listener);

function setUp() {
  map = makeMap($("#board-map"));
  dots = new Dots(map);
  lines = L.layerGroup().addTo(map);
  ring = L.marker([0, 0], { icon: L.divIcon({ className: "selected-ring", iconSize: [24, 24] }), interactive: false, keyboard: false });
  map.on("click", ({ containerPoint }) => onChoice(dots.at(containerPoint)?.key));
}

export function drawMap(refit) {
  if (!map) setUp();
  const { days, left_out } = board.view;
  const colours = new Map(left_out.map(({ client }) => [client, LEFT_OUT]));
  const bases = new Map();
  const places = [];
  lines.clearLayers();
  for (const { weekday, routes } of days) {
    for (const route of routes) {
      lines.addLayer(L.polyline(route.line, { color: dayColour(weekday), weight: 2.5, opacity: 0.85, interactive: false }));
      for (const base of route.bases) bases.set(`${base.lat} ${base.lon}`, base);
      for (const { client } of route.stops) {
        colours.set(client, dayColour(weekday));
        places.push(board.clients.get(client));
      }
    }
  }
  for (const base of bases.values()) lines.addLayer(baseMarker(base, { keyboard: false, interactive: false }));
  const dot = ({ key, lat, lon }) => ({ key, lat, lon, colour: colours.get(key) ?? OTHERS, ringed: colours.get(key) === LEFT_OUT, staysLarge: colours.has(key) });
  const all = [...board.clients.values()].map(dot);
  if (refit) fit(map, places.length ? [...places, ...bases.values()] : all, Math.min(110, map.getContainer().offsetHeight / 6));
  dots.set([...all.filter((one) => !one.staysLarge), ...all.filter((one) => one.staysLarge)]);
}

export function ringSelected() {
  ring?.remove();
  if (!board.selected) return;
  const { lat, lon } = board.clients.get(board.selected.key);
  ring.setLatLng([lat, lon]).addTo(map);
  // The client's card covers the map's left side, or its top.
  const card = $("#board .over").getBoundingClientRect();
  const area = $("#board-map").getBoundingClientRect();
  const paddingTopLeft = card.width < area.width / 2 ? [card.right - area.left + 20, 20] : [20, card.bottom - area.top + 20];
  map.panInside([lat, lon], { paddingTopLeft, paddingBottomRight: [20, 30], animate: false });
}
