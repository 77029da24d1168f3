"""The page's figures, in real Chromium: python -m tests.benchmarks.ui [start] [moves] [hours] [large]"""

import random
import statistics
import sys
import tempfile
import threading
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from tests.command import sales_force, wait_for, write_sheet
from tests.flows.publish.browser import chromium
from tests.flows.ui.gestures import middle
from tests.flows.ui.served import serving
from tests.paths import SAMPLE

# The page's own clock, from the user's next event of a kind until the frame after a condition holds.
WATCH = """([kind, condition]) => {
  window.timing = new Promise((resolve) => addEventListener(kind, ({ timeStamp }) => {
    const check = () => eval(condition) ? setTimeout(() => resolve(performance.now() - timeStamp)) : requestAnimationFrame(check);
    requestAnimationFrame(check);
  }, { once: true, capture: true }));
}"""  # noqa: E501
HAS = "document.querySelector('{}')".format


def timed(page, kind, condition, act):
    page.evaluate(WATCH, [kind, condition])
    act()
    return page.evaluate("timing")


def report(what, milliseconds):
    median, most = statistics.median(milliseconds), max(milliseconds)
    print(f"{what}: median {median:.0f} ms, slowest {most:.0f} ms, of {len(milliseconds)}", flush=True)


@contextmanager
def tab(browser):
    # The page's policy forbids `eval`, which WATCH needs.
    with browser.new_context(viewport={"width": 1400, "height": 900}, bypass_csp=True) as context:
        context.set_default_timeout(300_000)
        with tempfile.TemporaryDirectory() as folder:
            yield context.new_page(), Path(folder)


def start(browser):
    times = []
    for _ in range(5):
        with tab(browser) as (page, folder):
            began = time.perf_counter()
            with serving(folder, SAMPLE) as served:
                page.goto(served.address)
                page.locator("#to-plan").wait_for()
                page.wait_for_function(HAS("#sheet-counts .good"))
                times.append(1000 * (time.perf_counter() - began))
    report("From the command to the sample's clients on the map", times)


def open_the_board(page, served, **settings):
    served.change("settings", values=settings)
    served.change("plan")
    assert served.finished_job()["status"] == "done"
    page.goto(f"{served.address}#board")
    page.locator(".stop").first.wait_for()
    page.locator("#warming").wait_for(state="hidden")


def move_clients(page, count):
    """Move clients to the next day. Every other one is dropped at once, before any price is known."""
    prices, shown, at_once, proofs, refused, draw = [], [], [], [], 0, random.Random(0)
    firsts = []
    is_answered = HAS("#outcome.good, #outcome.bad")
    for number in range(count):
        origin, target = (page.locator(".day").nth(n % 5) for n in (number, number + 1))
        stop = origin.locator(".stop").nth(draw.randrange(25))
        stop.scroll_into_view_if_needed()
        if number % 2:
            stop.hover()
            page.mouse.down()
            spot = middle(target)
            took = timed(
                page, "pointerup", is_answered, lambda to=spot: (page.mouse.move(*to), page.mouse.up())
            )
        else:
            page.evaluate(WATCH, ["click", HAS(".offer")])
            page.evaluate("void (window.first = timing)")
            prices.append(timed(page, "click", f"{HAS('.offer')} && !{HAS('.offers .hint')}", stop.click))
            firsts.append(page.evaluate("first"))
            took = timed(page, "click", is_answered, target.locator(".offer").click)
        if page.locator("#outcome.bad").count():
            refused += 1
            page.keyboard.press("Escape")
            continue
        (at_once if number % 2 else shown).append(took)
        if page.locator(".day .pill.warn").count():
            began = time.perf_counter()
            wait_for(lambda: not page.get_by_text("proving…").count(), "the proof")
            proofs.append(
                (round(time.perf_counter() - began, 1), not page.locator(".day .pill.warn").count())
            )
    report("  Picking up, to the first price", firsts)
    report("  Picking up, to all days' prices", prices)
    report("  Moving after the prices, to both routes", shown)
    report("  Dropping at once, to both routes", at_once)
    print(f"  Refused: {refused}. Shown with a gap (seconds more, then proven): {proofs}", flush=True)


def moves(browser, *, with_hours=False):
    rows, draw = sales_force(1, 30), random.Random(1)
    for row in rows[1:] if with_hours else ():
        opens, closes = draw.choice([(8, 12), (9, 13), (10, 14), (13, 17), (8, 18), (8, 18)])
        row |= {"opens": f"{opens}:00", "closes": f"{closes}:00"}
    print(f"Days of 30 stops, {'with' if with_hours else 'without'} opening hours")
    with tab(browser) as (page, folder), serving(folder, write_sheet(folder / "week.csv", rows)) as served:
        open_the_board(page, served, **({"service_min": "10"} if with_hours else {}))
        move_clients(page, 10 if with_hours else 20)


def hours(browser):
    moves(browser, with_hours=True)


@contextmanager
def peak_memory(pid):
    """Sum the resident sets of a process and all below it, so shared libraries count more than once."""
    sums, done, root = [], threading.Event(), psutil.Process(pid)

    def watch():
        while not done.wait(0.5):
            with suppress(psutil.Error):
                sums.append(sum(one.memory_info().rss for one in (root, *root.children(recursive=True))))

    threading.Thread(target=watch, daemon=True).start()
    yield
    done.set()
    print(f"  All of the server's processes: at most {max(sums) / 1e6:.0f} MB", flush=True)


def map_times(page, name):
    area = page.locator(f"#{name}-map")
    zooms = [area.locator(f".leaflet-control-zoom-{way}").click for way in ("in", "out") * 3]
    report(f"  Zooming the {name}'s map", [timed(page, "click", "true", zoom) for zoom in zooms])


def large(browser):
    print("15,000 clients")
    with tab(browser) as (page, folder):
        sheet = write_sheet(folder / "large.csv", sales_force(100, 30))
        with serving(folder, sheet) as served, peak_memory(served.process.pid):
            page.goto(served.address)
            page.locator("#sheet-counts .good").wait_for()
            map_times(page, "sheet")
            began = time.perf_counter()
            open_the_board(page, served)
            print(f"  Planning, and opening the board: {time.perf_counter() - began:.0f} s", flush=True)
            map_times(page, "board")
            switches = []
            for rep in range(1, 7):
                is_shown = HAS(f'.stop[data-client="id:{rep}-0-1"]')
                switches.append(
                    timed(page, "change", is_shown, lambda n=rep: page.select_option("#rep", str(n)))
                )
            report("  Showing another rep", switches)
            find = page.locator("#board-find")
            found = [timed(page, "input", "true", lambda n=n: find.fill(f"shop {n}")) for n in range(6)]
            report("  Finding by name", found)
            find.fill("")
            move_clients(page, 10)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (start, moves, hours, large)}
    with chromium(loopback=True) as launched:
        for name in sys.argv[1:] or parts:
            parts[name](launched)
