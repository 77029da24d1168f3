// The basemap is the only part of a map that uses the network. Whatever fails here leaves the page as it was.

const MAPLIBRE = [
  ["https://cdn.jsdelivr.net/npm/maplibre-gl@5.24.2/dist/maplibre-gl.css",
    "sha384-uTttxo/aOKbdE5RlD/SPzSDoDmNvGlUYPjONi2MN/b7c9HPSvW07OIuyP7uL6jxK"],
  ["https://cdn.jsdelivr.net/npm/maplibre-gl@5.24.2/dist/maplibre-gl.js",
    "sha384-X6kbdejl82fAIaiA17OIV7LfhWyT6rQvwuUjE6h1+vcrMM+DMjVkzy6lgHDrNksF"],
  ["https://cdn.jsdelivr.net/npm/@maplibre/maplibre-gl-leaflet@0.1.4/leaflet-maplibre-gl.js",
    "sha384-tXYNKOHx4T02jMP7YYCtBxPIv1B5gaA5mcVPBzqMp6d7VzWzxJgI2aWF/nJLrQdS"],
];

function loadFile([url, integrity]) {
  return new Promise((onload, onerror) => {
    const isStyle = url.endsWith(".css");
    const element = document.createElement(isStyle ? "link" : "script");
    const source = isStyle ? { rel: "stylesheet", href: url } : { src: url };
    document.head.append(Object.assign(element, { integrity, crossOrigin: "anonymous", onload, onerror }, source));
  });
}

async function addVectorBasemap(map, styleUrl, onShown) {
  // Asking for the style first spares a megabyte of script where the basemap is out of reach anyway.
  const reply = await fetch(styleUrl);
  if (!reply.ok || !(await reply.json()).layers) return;
  if (!document.createElement("canvas").getContext("webgl2")) return;
  for (const file of MAPLIBRE) await loadFile(file);
  const layer = L.maplibreGL({ style: styleUrl, className: "vector-basemap" }).addTo(map);
  const vectors = layer.getMaplibreMap();
  vectors.on("error", () => {});
  vectors.on("sourcedata", (event) => event.tile?.state === "loaded" && onShown());
}

function addBasemap(map, basemap) {
  if (!basemap) return;
  const onShown = () => map.getContainer().classList.add("has-basemap");
  if (basemap.tiles) {
    // Leaflet throws at every move on a placeholder that it cannot fill, such as a forgotten {apikey}.
    if (/\{(?!(?:[szxyr]|-y)\})/.test(basemap.tiles)) return;
    L.tileLayer(basemap.tiles, { maxZoom: 20, maxNativeZoom: 19 })
      .once("tileload", () => {
        onShown();
        map.attributionControl.addAttribution(basemap.credit);
      })
      .addTo(map);
    return;
  }
  const add = () => addVectorBasemap(map, basemap.style, onShown).catch(() => {});
  if (navigator.onLine) add();
  else addEventListener("online", add, { once: true });
}
