// The page's maps. Clients are dots on one canvas, which stays quick with tens of thousands.

import { $, element } from "./dom.js";
import { data, t } from "./texts.js";

const CLICK_RADIUS_PX = 14;
export const PLAIN = "#7b8798";

export function makeMap(container) {
  const options = { zoomControl: false, preferCanvas: true, zoomAnimation: false, zoomSnap: 0.25, minZoom: 1, maxZoom: 20 };
  const map = L.map(container, options).setView([0, 0], 2);
  map.attributionControl.setPrefix(false);
  L.control.zoom({ position: "topright", zoomInTitle: t("zoom_in"), zoomOutTitle: t("zoom_out") }).addTo(map);
  L.control.scale({ imperial: false }).addTo(map);
  new ResizeObserver(() => container.offsetWidth && map.invalidateSize()).observe(container);
  addBasemap(map, data.basemap);
  return map;
}

export function fit(map, places, top = 60) {
  map.invalidateSize();
  if (places.length) map.fitBounds(places.map(({ lat, lon }) => [lat, lon]), { paddingTopLeft: [40, top], paddingBottomRight: [56, 80], maxZoom: 16, animate: false });
}

export function baseMarker({ lat, lon, kind }, options = {}) {
  const html = element("span", { className: "pin base" }, $(`#${kind}-icon`).content.cloneNode(true));
  return L.marker([lat, lon], { icon: L.divIcon({ html, className: "", iconSize: [26, 26] }), title: t(kind), ...options });
}

export const repColour = (index) => data.repColours[index % data.repColours.length];

export function swatch(colour) {
  const node = element("span", { className: "swatch" });
  node.style.background = colour;
  return node;
}

// Each dot has `lat`, `lon` and `colour`, and may have other fields. `ringed` adds a red ring.
// One that `staysLarge` keeps its size when many dots are in view.
export class Dots {
  #map;
  #canvas = element("canvas", { className: "dots" });
  #dots = [];

  constructor(map) {
    this.#map = map;
    map.createPane("dots").append(this.#canvas);
    map.on("moveend resize", () => this.#draw());
  }

  set(dots) {
    // Projected once, at zoom 0. Any view is then a scale and a shift.
    this.#dots = dots.map((dot) => ({ dot, ...this.#map.project([dot.lat, dot.lon], 0) }));
    this.#draw();
  }

  // Return the dot nearest to a point of the map's container, if one is close enough to click.
  at(point) {
    let nearest = null;
    let least = CLICK_RADIUS_PX;
    this.#eachOnView((dot, x, y) => {
      const distance = Math.hypot(x - point.x, y - point.y);
      if (distance < least) [nearest, least] = [dot, distance];
    });
    return nearest;
  }

  #eachOnView(visit) {
    const scale = 2 ** this.#map.getZoom();
    const { min, max } = this.#map.getPixelBounds();
    for (const { dot, x, y } of this.#dots) {
      const [left, top] = [x * scale, y * scale];
      if (left >= min.x && left <= max.x && top >= min.y && top <= max.y) visit(dot, left - min.x, top - min.y);
    }
  }

  #draw() {
    const size = this.#map.getSize();
    Object.assign(this.#canvas, { width: size.x * devicePixelRatio, height: size.y * devicePixelRatio });
    Object.assign(this.#canvas.style, { width: `${size.x}px`, height: `${size.y}px` });
    L.DomUtil.setPosition(this.#canvas, this.#map.containerPointToLayerPoint([0, 0]));
    const pen = this.#canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    const onView = [];
    this.#eachOnView((...placed) => onView.push(placed));
    const isCrowded = onView.length > 2000;
    const circle = (x, y, radius, stroke, width) => {
      Object.assign(pen, { strokeStyle: stroke, lineWidth: width });
      pen.beginPath();
      pen.arc(x, y, radius, 0, 2 * Math.PI);
      pen.stroke();
    };
    for (const [dot, x, y] of onView) {
      pen.fillStyle = dot.colour;
      if (isCrowded && !dot.staysLarge) {
        pen.fillRect(x - 1.5, y - 1.5, 3, 3); // Many times quicker than a circle, and alike at this size.
      } else {
        circle(x, y, 4.5, "#fff", 3);
        pen.fill();
      }
    }
    for (const [dot, x, y] of onView) if (dot.ringed) circle(x, y, 11, "#ad2318", 2.5);
  }
}
