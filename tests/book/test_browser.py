"""Reads the built book in Chromium, with every request that leaves this machine refused."""

import functools
import http.server
import os
import re
import shutil
import threading
from pathlib import Path
from urllib.parse import unquote, urldefrag, urlparse

import pytest
from playwright.sync_api import expect, sync_playwright

ROOT = Path(__file__).resolve().parents[2]
HTML = ROOT / "_build" / "html"
PAGES = re.findall(r"(?:file|root): (\S+)", (ROOT / "_toc.yml").read_text("utf-8"))
NAMES = ("chromium", "chromium-browser", "google-chrome")
BROWSER = os.environ.get("CILIA_BROWSER") or next(filter(None, map(shutil.which, NAMES)), None)
PHONE = {"width": 375, "height": 720}

pytestmark = [
    pytest.mark.slow,
    pytest.mark.xdist_group("browser"),
    pytest.mark.skipif(not BROWSER, reason="no browser: install Chromium, or set CILIA_BROWSER"),
    pytest.mark.skipif(not HTML.is_dir(), reason="no pages for the browser: run make book first"),
]


class QuietHandler(http.server.SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def site():
    handler = functools.partial(QuietHandler, directory=HTML)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        offline = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        yield playwright.chromium.launch(executable_path=BROWSER, args=[offline])


@pytest.fixture
def page(browser):
    """A phone's page. Any error in its console, and any failed request, fails the test."""
    page, problems = browser.new_page(viewport=PHONE), []
    page.on("console", lambda m: m.type == "error" and problems.append((m.text, m.location)))
    page.on("pageerror", lambda error: problems.append(error))
    page.on("requestfailed", lambda request: problems.append(request.url))
    yield page
    found = list(problems)
    page.close()
    assert found == []


@functools.cache
def anchors(path):
    return set(re.findall(r' id="([^"]+)"', path.read_text("utf-8")))


@pytest.mark.parametrize("name", PAGES)
def test_a_page_renders_on_a_phone(page, site, name):
    page.goto(f"{site}{name}.html")
    maths = page.locator("article .math")
    if maths.count():
        page.evaluate("MathJax.startup.promise")
        assert page.locator("article .math:has(mjx-container)").count() == maths.count()
        assert page.locator("mjx-merror, mjx-mtext[style*='red']").count() == 0
    for image in page.locator("article img").all():
        assert image.evaluate("image => image.decode().then(() => image.naturalWidth)") > 0
        assert " " in image.get_attribute("alt"), "alt text, and not a file's name"
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    for link in page.eval_on_selector_all("a[href]", "links => links.map(link => link.href)"):
        if link.startswith(site):
            address, anchor = urldefrag(link)
            target = HTML / unquote(urlparse(address).path[1:])
            assert target.is_file() and (not anchor or unquote(anchor) in anchors(target)), link


def test_the_cilium_on_the_first_page_beats(page, site):
    page.goto(f"{site}{PAGES[0]}.html")
    assert moves(page.locator("article img").first)


def moves(element):
    first = element.screenshot()
    return any(
        element.page.wait_for_timeout(130) or element.screenshot() != first for _ in range(20)
    )


def test_the_movies_play_and_pause(page, site):
    page.goto(f"{site}notebooks/figS07_local_phase.html")
    movies = page.locator(".movie").all()
    assert len(movies) >= 2
    for movie in movies:
        assert moves(movie.locator("svg"))
        movie.get_by_role("button", name="Pause").click()
        movie.get_by_role("slider").fill("0")
        expect(movie.locator("output")).to_have_text("0.0 ms")


def test_search_finds_a_page(page, site):
    page.goto(f"{site}search.html?q=Floquet")
    expect(page.locator("#search-results a[href*='phase_reduction']").first).to_be_visible()


def test_the_explorer_follows_its_sliders(page, site):
    page.goto(f"{site}notebooks/explorer.html")
    regime, quality = (
        page.locator(f"output[name={name}]") for name in ("regime", "quality_factor")
    )
    activity, motors = page.locator(".explorer input").all()
    expect(regime).to_have_text("TW")
    assert moves(page.locator(".explorer svg"))
    precise = float(quality.inner_text().split()[0])
    motors.fill("1")
    assert float(quality.inner_text().split()[0]) < precise / 3
    activity.fill("2")
    expect(regime).to_have_text("SW")
    activity.fill("0")
    expect(regime).to_have_text("NO")


def test_the_menu_opens_on_a_phone(page, site):
    page.goto(f"{site}{PAGES[0]}.html")
    link = page.locator(".bd-sidebar-primary a[href*='scorecard']")
    expect(link).not_to_be_in_viewport()
    page.locator(".primary-toggle:visible").click()
    expect(link).to_be_in_viewport()
