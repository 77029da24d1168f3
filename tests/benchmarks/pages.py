"""What a route's files cost to write, and how its map responds, beside a plain Folium map of the same stops.

Run as `python -m tests.benchmarks.pages`. It needs Chromium, and uses no network.
"""

import tempfile
import time
from pathlib import Path
from statistics import median

import folium
from xstatic.pkg import leaflet

from flows.publish import route_map
from flows.publish.route_files import route_files
from tests.command import DEPOT, clients, sales_force
from tests.flows.publish.browser import LEAFLET_MAP, Tab, chromium
from tests.flows.publish.runs import planned, write_run

# Each step is timed up to the second frame after it, by when it has been painted.
TIMED = """async ([step, arg]) => {
    const start = performance.now();
    eval(step)(arg);
    await new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)));
    return performance.now() - start;
}"""
ZOOM = f"zoom => {LEAFLET_MAP}.setZoom(zoom, {{animate: false}})"
SWITCH = "n => { solver.selectedIndex = n % solver.length; solver.dispatchEvent(new Event('change')) }"
CLICK = "n => document.querySelectorAll('#stops button')[n].click()"


def plain_folium(route):
    """Draw both lines and a numbered marker with a tooltip for each stop, as Folium's manual would."""
    chart = folium.Map(tiles=None)
    chart.default_js, chart.default_css = [], []
    for name, link in (("leaflet.js", chart.add_js_link), ("leaflet.css", chart.add_css_link)):
        link(name, (Path(leaflet.BASE_DIR) / name).as_uri())
    for trip, dashes in ((route.current, "6 6"), (route.best, None)):
        line = [(route.places[index].lat, route.places[index].lon) for index in trip.path]
        folium.PolyLine(line, dash_array=dashes).add_to(chart)
    for order, index in enumerate(route.best.path[1:-1], 1):
        place = route.places[index]
        icon = folium.DivIcon(f'<b style="background: white; border-radius: 9px">{order}</b>')
        folium.Marker((place.lat, place.lon), icon=icon, tooltip=place.name).add_to(chart)
    chart.fit_bounds(line)
    return chart.get_root().render()


def cpu_ms(work, repeats):
    def once():
        started = time.process_time()
        work()
        return 1000 * (time.process_time() - started)

    return median(once() for _ in range(repeats))


def in_browser(browser, file, steps):
    """Return the milliseconds to open a page, then the median for each kind of step."""
    tab = Tab(browser)
    tab.open(file)
    tab.page.reload()
    tab.page.evaluate(TIMED, ["() => {}", 0])
    figures = [tab.page.evaluate("performance.now()")]
    figures += [median(tab.page.evaluate(TIMED, [step, arg]) for arg in args) for step, args in steps]
    tab.page.close()
    assert not tab.errors
    return figures


def maps(folder):
    print("| Stops | Map | Write, CPU ms | Size, kB | Open, ms | Zoom, ms | Switch, ms | Click, ms |")
    print("|---:|---|---:|---:|---:|---:|---:|---:|")
    zooms = (ZOOM, [13, 12, 14, 16, 18, 15, 12])
    for stops in (30, 1000):
        run = planned(
            [DEPOT, *clients(stops, spread=0.08)], folder, solvers="all", time_limit=0.2, tiles="none"
        )
        route, about = run.plan.routes[0], run.plan.about
        contenders = {
            "Roteiro": (
                lambda route=route, about=about: route_map.render(route, None, about),
                [zooms, (SWITCH, range(1, 8)), (CLICK, range(1, 29, 4))],
            ),
            "Plain Folium": (lambda route=route: plain_folium(route), [zooms]),
        }
        with chromium() as browser:
            for name, (render, steps) in contenders.items():
                file = folder / "map.html"
                size = file.write_bytes(render().encode())
                figures = [cpu_ms(render, 5), size / 1000, *in_browser(browser, file, steps)]
                cells = [f"{figure:,.0f}" for figure in figures] + ["–"] * (6 - len(figures))
                print(f"| {stops:,} | {name} | {' | '.join(cells)} |")


def whole_run(folder):
    plan = planned(sales_force(10, 30), folder, solvers="exact").plan
    route, about = plan.routes[0], plan.about
    own = cpu_ms(lambda: (route_map.render(route, None, about), route_files(route, about)), 21)
    whole = cpu_ms(lambda: write_run(plan, folder), 3) / len(plan.routes)
    print(f"\nA route of 30 stops: {own:.0f} ms of CPU for its own files, {whole:.0f} ms all told.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        maps(Path(scratch))
        whole_run(Path(scratch))
