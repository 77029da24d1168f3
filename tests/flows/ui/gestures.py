"""What a user does on the page."""

import re

from playwright.sync_api import expect

HOSTILE = "<img src=x onerror=alert(1)>"
expect.set_options(timeout=60_000)


def press(page, name):
    page.get_by_role("button", name=name).click()


def go_to(page, step):
    page.get_by_role("navigation").get_by_role("link", name=step).click()


def type_in(page, label, text):
    """Press each key: `fill()` sends no key events, and passes where nobody can type."""
    field = page.get_by_label(label, exact=True).filter(visible=True)
    field.clear()
    field.press_sequentially(text)
    page.keyboard.press("Enter")


def day(page, name):
    return page.get_by_role("region", name=name)


def stop(within, name):
    return within.get_by_title(re.compile(f"^{re.escape(name)}$"))


def middle(part):
    part.wait_for()
    box = part.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def drag(page, what, to, *, release=True):
    what.hover()
    page.mouse.down()
    page.mouse.move(*middle(to), steps=3)
    if release:
        page.mouse.up()
