// Step 3: the plan's totals, and its routes on the map.

import { complain, request } from "./api.js";
import { $, element, fill, fillSection, listRow, say } from "./dom.js";
import { Dots, baseMarker, fit, makeMap, repColour, swatch } from "./map.js";
import { data, dotted, km, number, percent, t } from "./texts.js";

let map, dots, lines, plan, reps, asked;

export async function show(state) {
  $("#no-plan").hidden = Boolean(state.plan);
  $("#plan-damaged").hidden = !state.plan_is_damaged;
  for (const part of [".panel", ".stage"]) $(part, $("#board")).hidden = !state.plan;
  if (!state.plan) return;
  $("#board-outdated").hidden = state.plan.is_current;
  if (asked === state.plan.stamp) return;
  asked = state.plan.stamp;
  plan = await request("board").catch(complain);
  if (!plan || $("#board").hidden) {
    asked = null;
    return;
  }
  reps = [...new Set(plan.routes.map((route) => route.rep))];
  offer($("#week"), plan.weeks.map(({ week }, index) => new Option(t("week", { week }), index)), plan.weeks.length);
  offer($("#rep"), [new Option(t("all_reps"), ""), ...reps.map((rep, index) => new Option(rep ?? t("no_rep"), index))], reps.length);
  fillSection($("#plan-left-out"), plan.left_out);
  fillSection($("#plan-warnings"), plan.warnings);
  draw();
}

function offer(select, options, count) {
  select.replaceChildren(...options);
  select.parentElement.hidden = count < 2;
  select.onchange = draw;
}

function draw() {
  const week = plan.weeks[$("#week").value];
  const ofWeek = plan.routes.filter((route) => route.week === week.week);
  drawTotals(week, ofWeek);
  const routes = ofWeek.filter((route) => !$("#rep").value || route.rep === reps[$("#rep").value]);
  const byRep = reps.length > 1 && !$("#rep").value;
  routes.forEach((route, index) => {
    route.colour = byRep ? repColour(reps.indexOf(route.rep)) : data.weekdays[route.weekday]?.colour ?? repColour(index);
  });
  fill($("#routes"), routes, routeRow);
  drawMap(routes);
}

function drawTotals({ before_m, after_m, is_comparable }, routes) {
  const saved = before_m - after_m;
  const saves = is_comparable && saved >= 50;
  say($("#headline"), saves ? t("less", { length: km(saved), share: percent(saved / before_m) }) : t("total", { length: km(after_m) }));
  say($("#before"), is_comparable ? km(before_m) : "–");
  say($("#after"), km(after_m));
  say($("#proven"), t("progress", { part: number(routes.filter((route) => route.is_proven).length), whole: number(routes.length) }));
}

function routeRow(route) {
  const vehicle = route.vehicle > 1 && t("vehicle", { vehicle: route.vehicle });
  const name = dotted(data.weekdays[route.weekday]?.name, route.route, vehicle, route.rep) || t("route");
  const figures = dotted(t(route.stops === 1 ? "stop" : "stops", { n: number(route.stops) }), km(route.length_m));
  const verdict = element("span", { className: route.is_proven ? "pill good" : "pill" }, t(route.is_proven ? "proven" : "unproven"));
  const row = listRow(name, figures, verdict);
  row.prepend(swatch(route.colour));
  return row;
}

function drawMap(routes) {
  if (!map) {
    map = makeMap($("#board-map"));
    dots = new Dots(map);
    lines = L.layerGroup().addTo(map);
    map.on("click", ({ containerPoint }) => {
      const dot = dots.at(containerPoint);
      if (dot) map.openPopup(element("b", {}, dot.name), [dot.lat, dot.lon]);
    });
  }
  lines.clearLayers();
  const weight = routes.length > 30 ? 1 : 3;
  for (const { line, colour } of routes) lines.addLayer(L.polyline(line, { color: colour, weight, interactive: false }));
  const places = routes.flatMap(({ places, colour }) => places.map(([lat, lon, kind, name]) => ({ lat, lon, kind, name, colour })));
  const bases = new Map(places.filter(({ kind }) => kind !== "client").map((base) => [`${base.lat} ${base.lon}`, base]));
  for (const base of bases.values()) lines.addLayer(baseMarker(base, { keyboard: false }));
  fit(map, places);
  dots.set(places.filter(({ kind }) => kind === "client"));
}
