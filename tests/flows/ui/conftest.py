import os

import pytest

from tests.flows.publish.browser import NO_CHROMIUM, chromium, find_chromium


@pytest.fixture(scope="module")
def browser():
    if not find_chromium():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(NO_CHROMIUM)
    with chromium(loopback=True) as launched:
        yield launched


@pytest.fixture(scope="module")
def window(browser):
    """A browser's window, and its script errors and breaches of the page's policy. A new one is slow."""
    context, errors = browser.new_context(viewport={"width": 1280, "height": 800}), []
    context.set_default_timeout(60_000)
    context.on("weberror", lambda error: errors.append(error.error))
    context.on("console", lambda line: "Content Security Policy" in line.text and errors.append(line.text))
    context.new_page()
    yield context, errors
    context.close()


@pytest.fixture
def tabs(window):
    """Open tabs, in which any such error fails the test."""
    context, errors = window
    first = context.pages[0]
    unused = [first]

    def open_tab(address):
        page = unused.pop() if unused else context.new_page()
        page.goto(address)
        return page

    errors.clear()
    yield open_tab
    for page in context.pages[1:]:
        page.close()
    first.unroute_all(behavior="ignoreErrors")
    first.goto("about:blank")
    assert errors == []
