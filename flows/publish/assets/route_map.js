// One route: its lines, its numbered stops, the menu of solvers and the list of stops.

const CURRENT = "#e8760a";
const BEST = "#0b5cd1";
// Past this many spots, those without room for a number are painted on a canvas instead of being elements.
const MOST_MARKERS = 250;
const PIN_ROOM_PX = 21;
const PIN_RADIUS_PX = 13;

/** Group the places that stand within about a metre of each other, since no zoom would part them. */
function spotsOf(places, indices) {
  const spots = new Map();
  indices.forEach((index) => {
    const place = places[index];
    const key = `${place[0].toFixed(5)} ${place[1].toFixed(5)}`;
    if (!spots.has(key)) spots.set(key, { position: positionOf(place), members: [], covered: [] });
    spots.get(key).members.push(index);
  });
  return [...spots.values()];
}

/** Return a function that claims room for a spot's pin, or else returns the nearest spot in the way. */
function placeholder(roomPx) {
  const taken = new Map();
  return (spot) => {
    const { x, y } = spot.pixel.divideBy(roomPx).floor();
    const gap = (other) => other.pixel.distanceTo(spot.pixel);
    const around = [-1, 0, 1].flatMap((dx) => [-1, 0, 1].flatMap((dy) => taken.get(`${x + dx} ${y + dy}`) ?? []));
    const [nearest] = around.filter((other) => gap(other) < roomPx).sort((a, b) => gap(a) - gap(b));
    if (!nearest) taken.set(`${x} ${y}`, [spot, ...(taken.get(`${x} ${y}`) ?? [])]);
    return nearest;
  };
}

function drawMap(map) {
  const { places, choices, text } = data;
  const byId = (id) => document.getElementById(id);
  const list = byId("stops");
  const bestRows = [...list.children];
  // A loop's start and end are one place. Its visit or its start comes first, and is the row that counts.
  const rowOf = new Map(bestRows.filter((row) => row.dataset.place).reverse().map((row) => [+row.dataset.place, row]));
  const before = numbersOf(data.current, places);
  const planned = numbersOf(choices[0].path, places);
  const spots = spotsOf(places, [...rowOf.keys()].reverse());
  const many = spots.length > MOST_MARKERS;
  let choice, numbers, activeSpot;

  const currentLegs = legsOf(data.current, data);
  setUpMap(map, places, [...currentLegs, ...legsOf(choices[0].path, data)].flat());
  Object.assign(map.createPane("current").style, { zIndex: 390, opacity: many ? 0.35 : 1 });
  map.createPane("dots").style.zIndex = 450;
  // Dashing a tangle of a thousand long legs would take most of each frame, so there it is faint instead.
  const currentStyle = many ? { weight: 1 } : { weight: 2.5, dashArray: "6 6" };
  const currentLine = new RouteLine({ color: CURRENT, pane: "current", ...currentStyle });
  const chosenLine = new RouteLine({ color: BEST, weight: many ? 2.5 : 4, cased: true, pane: "overlayPane" });
  currentLine.setLegs(currentLegs);
  const dots = L.canvas({ pane: "dots", tolerance: 5 });

  function card(index) {
    const row = rowOf.get(index);
    const order = (choice.kind === "current" ? planned : numbers).get(index);
    const sentence = !order ? text.position_gone : before.has(index) ? text.position : text.position_new;
    const position = isClient(places[index]) ? fill(sentence, { order, before: before.get(index) }) : "";
    const copy = (selector) => row.querySelector(selector).cloneNode(true);
    const links = row.querySelector("template").content.cloneNode(true);
    return element("div", "card", copy(".who"), element("p", "position", position), copy(".when"), links);
  }

  function select(spot, index) {
    map.closePopup();
    const row = rowOf.get(index);
    const activate = (active) => {
      row.classList.toggle("active", active);
      activeSpot = active ? spot : undefined;
      placePins();
    };
    activate(true);
    const here = new Set([index, ...spot.members, ...spot.covered]);
    openPopup(map, spot.position, [...here].map(card)).on("remove", () => activate(false));
    return row;
  }

  function addMarker(spot) {
    const onClick = () => select(spot, spot.members[0]).scrollIntoView({ block: "nearest" });
    const names = spot.members.map((index) => rowOf.get(index).querySelector(".who b").textContent);
    const title = names.slice(0, 5).join(", ");
    const base = spot.members.map((index) => places[index]).find((place) => !isClient(place));
    spot.clients = spot.members.filter((index) => isClient(places[index]));
    if (base) baseMarker(base, title).on("click", onClick).addTo(map);
    if (!spot.clients.length) return;
    spot.pin = element("span", "pin");
    // Beside a depot, the number steps aside so that both show.
    const icon = L.divIcon({ html: spot.pin, className: "marker", iconSize: [26, 26], iconAnchor: base && [-8, 34] });
    spot.marker = L.marker(spot.position, { icon, title, keyboard: false }).on("click", onClick);
    spot.late = spot.clients.some((index) => rowOf.get(index).querySelector(".late"));
    if (!many) return;
    const style = { renderer: dots, radius: 3.5, color: "#fff", weight: 1, fillColor: BEST, fillOpacity: 1 };
    L.circleMarker(spot.position, { ...style, bubblingMouseEvents: false }).on("click", onClick).addTo(map);
  }

  /** Number the spots that have room for it, and shrink the others to dots. */
  function placePins() {
    const claim = placeholder(many ? 3 * PIN_ROOM_PX : PIN_ROOM_PX);
    const view = map.getBounds().pad(0.1);
    const pinned = [...new Set([activeSpot, ...spots])].filter((spot) => spot?.marker);
    for (const spot of pinned) {
      Object.assign(spot, { pixel: map.project(spot.position), covered: [] });
      const blocker = claim(spot);
      const numbered = !blocker;
      if (blocker?.pixel.distanceTo(spot.pixel) < PIN_RADIUS_PX && !many) blocker.covered.push(...spot.clients);
      if (many && !(numbered && view.contains(spot.position))) {
        spot.marker.remove();
        continue;
      }
      const { classList } = spot.marker.addTo(map).setZIndexOffset(numbered ? 1000 : 0).getElement();
      classList.toggle("crowded", !numbered);
      classList.toggle("active", spot === activeSpot);
      classList.toggle("is-late", spot.late && choice.kind === "current");
      classList.toggle("gone", !spot.clients.some((index) => numbers.has(index)));
    }
    // A pin counts the stops that it hides, and its popup lists them.
    for (const { pin, clients, covered } of pinned) pin.dataset.more = clients.length - 1 + covered.length || "";
  }

  function renumber() {
    const rank = (index) => numbers.get(index) ?? Infinity;
    for (const spot of spots.filter((spot) => spot.pin)) {
      spot.members.sort((a, b) => rank(a) - rank(b) || 0);
      spot.pin.textContent = numbers.get(spot.members[0]) ?? "×";
    }
    spots.sort((a, b) => rank(a.members[0]) - rank(b.members[0]) || 0);
    const gone = [...rowOf.keys()].reverse().filter((index) => isClient(places[index]) && !numbers.has(index));
    for (const [index, row] of rowOf) {
      if (!isClient(places[index])) continue;
      row.querySelector(".pin").textContent = numbers.get(index) ?? "×";
      row.classList.toggle("gone", !numbers.has(index));
    }
    const rows = (indices) => indices.map((index) => rowOf.get(index));
    const fixed = (name) => bestRows.filter((row) => row.classList.contains(name));
    const others = gone.length ? [...fixed("divider"), ...rows(gone)] : [];
    const reordered = [...fixed("first"), ...rows([...numbers.keys()]), ...fixed("last"), ...others];
    list.replaceChildren(...(choice.kind === "best" ? bestRows : reordered));
  }

  function showLines() {
    for (const [line, id] of [[currentLine, "show-current"], [chosenLine, "show-chosen"]]) {
      if (byId(id)?.checked) line.addTo(map);
      else line.remove();
    }
  }

  function choose() {
    map.closePopup();
    choice = choices[byId("solver").value];
    numbers = numbersOf(choice.path, places);
    document.body.dataset.shown = choice.kind;
    for (const field of document.querySelectorAll("[data-says]")) field.textContent = choice[field.dataset.says];
    document.querySelector("[data-says=standing]").className = `pill ${choice.tone}`;

    const isCurrent = choice.kind === "current";
    const { path } = isCurrent ? choices[0] : choice;
    const onStreets = (to, step) => to === path[step] || `${path[step]}-${to}` in data.lines;
    byId("straight-legs").hidden = !Object.keys(data.lines).length || path.slice(1).every(onStreets);
    chosenLine.setLegs(legsOf(path, data));
    byId("show-chosen").checked = !isCurrent;
    if (isCurrent) byId("show-current").checked = true;
    showLines();
    renumber();
    placePins();
  }

  const foldComparison = () => (document.querySelector(".comparison").open = !onPhone.matches);
  foldComparison();
  onPhone.addEventListener("change", foldComparison);

  spots.forEach(addMarker);
  byId("solver").addEventListener("change", choose);
  document.querySelector(".tiles").addEventListener("change", showLines);
  list.addEventListener("click", (event) => {
    const row = event.target.closest("[data-place]");
    if (!row) return;
    const index = +row.dataset.place;
    const spot = spots.find((spot) => spot.members.includes(index));
    map.setView(spot.position, Math.max(map.getZoom(), 15), { animate: false });
    select(spot, index);
  });
  choose();
  map.on("moveend", placePins);
}
