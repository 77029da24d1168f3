// A rep's week: each route in its colour, planned or current.

function drawMap(map) {
  const { routes, text } = data;
  const boxes = [...document.querySelectorAll("[name=day]")];
  const shown = () => document.querySelector("[name=shown]:checked").value;
  const places = routes.flatMap((route) => route.places);
  setUpMap(map, places, routes.flatMap((route) => legsOf(route.paths.best, route).flat()));
  map.createPane("dots").style.zIndex = 450;
  const renderer = L.canvas({ pane: "dots", tolerance: 6 });
  const drawn = L.layerGroup().addTo(map);
  const many = places.length > 400;

  function card(route, index, order) {
    const made = document.getElementById("popup").content.firstElementChild.cloneNode(true);
    const [name, address, ...urls] = route.popups[index];
    made.querySelector("b").textContent = name;
    made.querySelector("small").textContent = address;
    made.querySelector(".position").textContent = order ? `${route.title} · ${fill(text.stop, { order })}` : "";
    made.querySelectorAll("a").forEach((link, number) => (link.href = urls[number]));
    return made;
  }

  function draw() {
    map.closePopup();
    drawn.clearLayers();
    document.body.dataset.shown = shown();
    // A client may be visited on several days, so a spot gathers its visits from every route.
    const visits = new Map();
    for (const route of routes.filter((_, index) => boxes[index].checked)) {
      const path = route.paths[shown()];
      const look = { color: route.colour, dashArray: route.dashes, weight: many ? 2 : 3 };
      const line = new RouteLine({ ...look, cased: true, pane: "overlayPane" });
      drawn.addLayer(line.setLegs(legsOf(path, route)));
      const numbers = numbersOf(path, route.places);
      for (const index of new Set(path)) {
        const place = route.places[index];
        const key = place.join();
        if (visits.has(key) && !isClient(place)) continue;
        if (!visits.has(key)) visits.set(key, []);
        visits.get(key).push(() => card(route, index, numbers.get(index)));
        const style = { renderer, radius: many ? 3.5 : 5.5, color: "#fff", weight: 1.5, fillColor: route.colour, fillOpacity: 1 };
        const marker = isClient(place)
          ? L.circleMarker(positionOf(place), { ...style, bubblingMouseEvents: false })
          : baseMarker(place, route.popups[index][0]);
        marker.on("click", () => openPopup(map, positionOf(place), visits.get(key).map((make) => make())));
        drawn.addLayer(marker);
      }
    }
  }

  document.querySelector(".panel").addEventListener("change", draw);
  draw();
}
