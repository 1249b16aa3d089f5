"""Every page that each role can reach by links, at desktop and phone width, and each form with its errors shown.

All are fetched. axe, which is slow, is run on each one that has a route or some markup that no earlier page had.
"""

import re
from html import unescape
from html.parser import HTMLParser
from urllib.parse import urlsplit

import pytest
from django.urls import resolve

from portal.demo.cast import PEOPLE

pytestmark = [pytest.mark.browser, pytest.mark.xdist_group("broker")]
NOT_PAGES = re.compile(r"\.(pdf|csv|xlsx|zip|ics)$|/files/|^/api/schema|^/notices/.|^/calendar/[0-9a-f]{8}")
OF_LAYOUT = ["target-size", "scrollable-region-focusable"]  # a page has the same markup and colours at every width
NEEDED = "main form[method=post] [required]:not([type=radio])"
EMPTY_A_FORM = """selector => {
  const needed = [...document.querySelectorAll(selector)];
  needed.forEach(each => each.value = "");
  setTimeout(() => needed[0].form.requestSubmit([...needed[0].form.querySelectorAll("button:not([type])")].at(-1)));
}"""


class Markup(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.kinds = set()
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.kinds.add(
            (tag, *sorted(f"{name}={value}" if name in ("class", "type") else name for name, value in attrs))
        )


def shape(path):
    """Records of one kind look alike, and each kind of case has its own prefix."""
    found = resolve(path)
    parts = (
        str(value)[:2] if name == "number" else value for name, value in found.kwargs.items() if isinstance(value, str)
    )
    return found.url_name, *parts


def reachable(page, known):
    """`known` gathers the calculators, which are the same for everyone."""
    waiting, seen = ["/", "/reports/"], set(known)
    while waiting:
        url = waiting.pop(0)
        if (path := urlsplit(url).path) and not NOT_PAGES.search(path) and shape(path) not in seen:
            seen.add(shape(path))
            if shape(path)[0] == "calculator":
                known.add(shape(path))
            response = page.request.get(url)
            assert response.ok, url
            if "html" in response.headers["content-type"]:
                waiting += map(unescape, re.findall(r'<a [^>]*href="(/[^"#]*)', html := response.text()))
                yield url, {shape(path)[0], *Markup(html).kinds}


def test_every_page_is_accessible_and_fits_a_phone(chromium, demo, sign_in, sound):
    checked, known, faults, counts = set(), set(), [], {"fetched": 0, "checked": 0, "refused": 0}

    def check(page):
        for width, *rules in ((375,), (1280, OF_LAYOUT)):
            page.set_viewport_size({"width": width, "height": 800})
            try:
                sound(page, *rules)
            except AssertionError as fault:
                faults.append(f"At {width} px, {fault}")
                return

    for role, person in {None: None, **{each.role: each for each in reversed(PEOPLE)}}.items():
        page = sign_in(person.username) if role else chromium.new_context(base_url=demo.url).new_page()
        page.wait_for_load_state()
        page.on("console", lambda line: faults.append(line.text) if "Content Security Policy" in line.text else None)
        for url, markup in list(reachable(page, known)):
            counts["fetched"] += 1
            if markup <= checked:
                continue
            checked |= markup
            page.goto(url)
            check(page)
            counts["checked"] += 1
            if page.locator(NEEDED).count():
                with page.expect_navigation():
                    page.evaluate(EMPTY_A_FORM, NEEDED)
                counts["refused"] += page.get_by_role("alert").count() > 0
                check(page)
    print(counts)
    assert not faults, "\n".join(faults)
    assert (counts["checked"] > 100, counts["refused"] > 25) == (True, True)
