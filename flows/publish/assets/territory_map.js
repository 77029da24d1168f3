// The territories, before or after. Areas and clients share one canvas, which copes with many thousands.

function drawMap(map) {
  const { reps, text } = data;
  const clients = data.clients.map(([lat, lon, name, before, after]) => ({ lat, lon, name, before, after }));
  const shown = () => document.querySelector("[name=shown]:checked")?.value ?? "after";
  const isHandedOver = (client) => reps[client.before].number !== null && client.before !== client.after;
  const places = clients.map(({ lat, lon }) => [lat, lon, "client"]);
  setUpMap(map, [...places, ...data.before.starts, ...data.after.starts], []);
  const renderer = L.canvas({ tolerance: 4 });
  const land = L.layerGroup().addTo(map);
  const labels = L.layerGroup().addTo(map);
  const areas = new Map();

  function card(client) {
    const owners = isHandedOver(client) ? [client.before, " → ", client.after] : [client[shown()]];
    const names = owners.map((part) => (reps[part] ? element("bdi", "", reps[part].name) : part));
    return element("div", "card", element("span", "who", element("b", "", client.name), element("small", "", ...names)));
  }

  const cardsAt = (spot) => clients.filter(({ lat, lon }) => lat === spot.lat && lon === spot.lon).map(card);

  /** Dots grow as fewer of them are in view. */
  function radius() {
    const view = map.getBounds();
    const count = clients.filter(({ lat, lon }) => view.contains([lat, lon])).length;
    const room = Math.sqrt((map.getSize().x * map.getSize().y) / (count + 1));
    return Math.max(1, Math.min(6, Math.round(room / 4) / 2));
  }

  let size = radius();
  const markers = clients.map((client) =>
    L.circleMarker([client.lat, client.lon], { renderer, client, fillOpacity: 1, bubblingMouseEvents: false }),
  );
  const group = L.featureGroup(markers);
  const tooltip = L.tooltip({ direction: "top", offset: [0, -6] });
  group.on("mouseover", ({ propagatedFrom: dot }) => {
    const cards = cardsAt(dot.options.client).slice(0, 5);
    map.openTooltip(tooltip.setLatLng(dot.getLatLng()).setContent(element("div", "", ...cards)));
  });
  group.on("mouseout click", () => tooltip.close());
  group.on("click", ({ propagatedFrom: dot }) => openPopup(map, dot.getLatLng(), cardsAt(dot.options.client)));

  function paintClients() {
    const side = shown();
    for (const marker of markers) {
      const { client } = marker.options;
      const ring = isHandedOver(client) ? { color: "#12233d", weight: size / 2 } : { color: "#fff", weight: size / 5 };
      marker.setStyle({ ...ring, radius: size, fillColor: reps[client[side]].colour });
    }
  }

  /** Name each area, unless its label would cover another's. Zooming in makes room. */
  function placeLabels() {
    labels.clearLayers();
    const taken = [];
    for (const { rep, label } of data[shown()].areas) {
      const html = element("bdi", "tag", reps[rep].name);
      html.style.setProperty("--colour", reps[rep].colour);
      const at = map.project(label);
      const half = L.point(Math.min(70, 4 * reps[rep].name.length + 8), 11);
      const box = L.bounds(at.subtract(half), at.add(half));
      if (reps[rep].number === null || taken.some((other) => other.overlaps(box))) continue;
      taken.push(box);
      const icon = L.divIcon({ html, className: "", iconSize: [0, 0] });
      labels.addLayer(L.marker(label, { icon, interactive: false, keyboard: false }));
    }
  }

  function draw() {
    map.closePopup();
    land.clearLayers();
    areas.clear();
    document.body.dataset.shown = shown();
    for (const { rep, rings } of data[shown()].areas) {
      const look = { color: "#12233d", weight: 1, opacity: 0.6, fillColor: reps[rep].colour, fillOpacity: 0.35 };
      const outline = rings.map((ring) => decodeLine(ring, 5, clients[0].lon));
      areas.set(rep, L.polygon(outline, { ...look, renderer, interactive: false }).addTo(land).bringToBack());
    }
    document.body.classList.toggle("many-starts", data[shown()].starts.length > 5);
    data[shown()].starts.forEach((start) => land.addLayer(baseMarker(start, text.start)));
    paintClients();
    placeLabels();
  }

  map.on("moveend", () => {
    const fitting = radius();
    if (fitting === size) return;
    size = fitting;
    paintClients();
  });
  map.on("zoomend", placeLabels);
  document.querySelector(".panel").addEventListener("change", draw);
  for (const button of document.querySelectorAll("[data-rep]")) {
    button.addEventListener("click", () => {
      const area = areas.get(Number(button.dataset.rep));
      if (area) map.fitBounds(area.getBounds(), { padding: [30, 30], maxZoom: 18 });
    });
  }
  draw();
  group.addTo(map);
}
