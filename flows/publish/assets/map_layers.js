// What a route's map and a week's map share. Places are [lat, lon, kind]. Users' text is never put in as HTML.

const data = JSON.parse(document.getElementById("data").textContent);

const onPhone = matchMedia("screen and (max-width: 760px), screen and (max-width: 900px) and (orientation: landscape)");

const fill = (template, values) => template.replace(/\{(\w+)\}/g, (_, name) => values[name]);
const positionOf = ([lat, lon]) => L.latLng(lat, lon);
const isClient = (place) => place[2] === "client";

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

/** Decode a polyline in Google's format, to the side of the antimeridian that `nearLon` is on. */
function decodeLine(text, precision, nearLon) {
  const line = [];
  const sums = [0, 0];
  for (let at = 0; at < text.length; ) {
    for (const axis of [0, 1]) {
      let value = 0;
      for (let shift = 0, more = true; more; shift += 5) {
        const chunk = text.charCodeAt(at++) - 63;
        value |= (chunk & 31) << shift;
        more = chunk >= 32;
      }
      sums[axis] += value & 1 ? ~(value >> 1) : value >> 1;
    }
    const [lat, lon] = sums.map((sum) => sum / 10 ** precision);
    line.push(L.latLng(lat, lon - 360 * Math.round((lon - nearLon) / 360)));
  }
  return line;
}

/** Return a path's legs, each a line along the streets where there is one, and straight otherwise. */
function legsOf(path, { places, lines }) {
  return path.slice(1).map((to, step) => {
    const from = path[step];
    const street = lines[`${from}-${to}`];
    return street ? decodeLine(street, 6, places[from][1]) : [positionOf(places[from]), positionOf(places[to])];
  });
}

/** Return each client's number along a path, by place. */
function numbersOf(path, places) {
  const visited = new Set(path.filter((index) => isClient(places[index])));
  return new Map([...visited].map((index, order) => [index, order + 1]));
}

/** A route's line, with arrows that keep their size and spacing at every zoom. */
const RouteLine = L.LayerGroup.extend({
  initialize({ color, weight, dashArray, cased, pane }) {
    const shared = { pane, interactive: false };
    this.casing = L.polyline([], { ...shared, color: "#fff", weight: weight + 3, opacity: 0.9 });
    this.line = L.polyline([], { ...shared, color, weight, dashArray, className: "route-line" });
    this.arrows = L.polygon([], {
      ...shared, stroke: false, fillColor: color, fillOpacity: 1, fillRule: "nonzero",
      smoothFactor: 0, className: "route-arrows",
    });
    this.arrowSize = weight + 4;
    this.cased = cased;
    this.legs = [];
    L.LayerGroup.prototype.initialize.call(this, [this.casing, this.line, this.arrows]);
  },

  getEvents() {
    return { moveend: this.drawArrows };
  },

  onAdd(map) {
    L.LayerGroup.prototype.onAdd.call(this, map);
    this.drawArrows();
  },

  setLegs(legs) {
    this.legs = legs;
    this.casing.setLatLngs(this.cased ? legs.flat() : []);
    this.line.setLatLngs(legs.flat());
    this.drawArrows();
    return this;
  },

  drawArrows() {
    const map = this._map;
    if (!map) return;
    const view = map.getPixelBounds();
    const arrows = new Map();
    for (const leg of this.legs) {
      for (const [at, along] of arrowSpots(leg.map((position) => map.project(position)), view)) {
        const across = L.point(-along.y, along.x);
        const corner = ([ahead, aside]) =>
          map.unproject(at.add(along.multiplyBy(ahead * this.arrowSize)).add(across.multiplyBy(aside * this.arrowSize)));
        // One arrow to a square of the screen keeps a tangle readable.
        const square = at.divideBy(44).floor().toString();
        if (!arrows.has(square)) arrows.set(square, [[[1.1, 0], [-0.9, 0.85], [-0.45, 0], [-0.9, -0.85]].map(corner)]);
      }
    }
    this.arrows.setLatLngs([...arrows.values()]);
  },
});

/** Yield [point, direction] evenly along a leg in pixels, clear of the markers at its ends. */
function* arrowSpots(points, view) {
  const lengths = points.slice(1).map((point, index) => point.distanceTo(points[index]));
  const total = lengths.reduce((sum, length) => sum + length, 0);
  if (total < 46) return;
  const spacing = total / Math.ceil(total / 170);
  let next = spacing / 2;
  for (const [index, length] of lengths.entries()) {
    const start = points[index];
    const along = points[index + 1].subtract(start).divideBy(length);
    // Zoomed in, a leg may be thousands of screens long: only its part in view is walked.
    const seen = L.LineUtil.clipSegment(start, points[index + 1], view) || [start, start];
    const [from, to] = seen.map((point) => point.distanceTo(start));
    for (let at = next + spacing * Math.max(0, Math.ceil((from - next) / spacing)); at < to; at += spacing) {
      yield [start.add(along.multiplyBy(at)), along];
    }
    next = (((next - length) % spacing) + spacing) % spacing;
  }
}

function baseMarker(place, title) {
  const icon = document.getElementById(`${place[2]}-icon`).content.cloneNode(true);
  const html = element("span", "pin base", icon);
  return L.marker(positionOf(place), {
    icon: L.divIcon({ html, className: "marker", iconSize: [32, 32] }), title, zIndexOffset: -500,
  });
}

function openPopup(map, position, cards) {
  const size = map.getSize();
  const heading = cards.length > 1 ? [element("small", "", fill(data.text.same_spot, { count: cards.length }))] : [];
  const options = {
    offset: [0, -6], minWidth: 190, maxWidth: Math.min(300, size.x - 70), maxHeight: Math.max(120, size.y / 2 - 30),
    autoPanPaddingTopLeft: [10, 56],
  };
  return L.popup(options).setLatLng(position).setContent(element("div", "", ...heading, ...cards)).openOn(map);
}

function addBackdrop(map, nearLon) {
  if (!data.backdrop) return;
  map.createPane("backdrop").style.zIndex = 250;
  map.getContainer().classList.add("has-streets");
  const renderer = L.canvas({ pane: "backdrop", padding: 0.3 });
  for (const [lines, color, weight] of [[data.backdrop.minor, "#f9fafc", 1.3], [data.backdrop.main, "#fff", 3.2]]) {
    const decoded = lines.map((line) => decodeLine(line, 5, nearLon));
    L.polyline(decoded, { renderer, color, weight, interactive: false }).addTo(map);
  }
}

/** Frame the places and lines, and add the controls and everything that lies under the routes. */
function setUpMap(map, places, linePoints) {
  const fit = (positions, animate) => {
    if (!positions.length) return;
    map.fitBounds(L.latLngBounds(positions), {
      paddingTopLeft: [30, 68], paddingBottomRight: [30, 38], maxZoom: 18, animate,
    });
  };
  const everything = places.map(positionOf).concat(linePoints);
  const views = { zoom_clients: places.filter(isClient).map(positionOf), zoom_all: everything };
  // On a small screen, a far depot would shrink the clients to one blot.
  fit(onPhone.matches ? views.zoom_clients : everything, false);

  const buttons = element("div", "fit-control");
  for (const [name, positions] of Object.entries(views)) {
    const button = Object.assign(element("button", "", data.controls[name]), { type: "button", id: name });
    button.addEventListener("click", () => fit(positions));
    buttons.append(button);
  }
  L.DomEvent.disableClickPropagation(buttons);
  Object.assign(L.control({ position: "topleft" }), { onAdd: () => buttons }).addTo(map);
  L.control.zoom({ position: "topright", zoomInTitle: data.controls.zoom_in, zoomOutTitle: data.controls.zoom_out }).addTo(map);
  L.control.scale({ imperial: false }).addTo(map);
  map.attributionControl.setPrefix('<a href="https://leafletjs.com">Leaflet</a>');
  data.credits.forEach((credit) => map.attributionControl.addAttribution(credit));
  addBackdrop(map, places[0]?.[1] ?? 0);
  addBasemap(map, data.basemap);
}
