"""What a New York installation shows, and to whom; and that New England's shows none of it."""

import io
import re
from datetime import date

import pytest
from django.core.management import call_command
from django.urls import URLResolver, reverse

from calc.nyiso.calculators import CALCULATORS
from portal.accounts.conduct import raise_wall
from portal.cases.models import Case
from portal.config import nyiso_urls
from portal.nyiso import urls
from portal.nyiso.models import Determination, Finding, Measure, Penalty
from tests.nyiso.support import JUNE, auction, capacity, hours, lbmps, screen, send
from tests.nyiso.test_capacity import OFFERS, USUAL, going_forward
from tests.support import work

NEW_ENGLAND = re.compile(
    r"III\.|New England|ternal Market Monitor|isone|\bHub\b|Lead Participant|\bLMP|Forward Capacity"
)
STAFF = {"analyst", "supervisor"}
MONITORS = STAFF | {"external"}
OWNER = MONITORS | {"participant"}
MARKET = OWNER | {"rival"}
EVERYONE = MARKET | {"state", "administrator"}


def routes(patterns):
    for each in patterns:
        yield from routes(each.url_patterns) if isinstance(each, URLResolver) else [each]


@pytest.fixture
def world(desk):
    capacity(USUAL, [(1, "spot", 1400, 0), *OFFERS[1:]])
    send(damlbmp=lbmps((at, "WEST", 30) for at in hours(JUNE)))
    desk.month, desk.day, desk.finding = auction(JUNE), screen(JUNE), Finding.objects.get()
    desk.imposed(JUNE, conduct="not-offered", market="", **desk.finding.facts)
    desk.measure("virtual-limit", JUNE, {"zone": "WEST"}, side="load", limit_mw=0)
    desk.decide(going_forward(desk), "grant", summer=14, winter=11, month="2025-10", reasons="x")
    return desk


def test_each_of_new_yorks_routes_as_everyone(world, browse):
    one = {"screening": world.day, "auction": world.month, "finding": world.finding}
    own = {"measure": Measure, "penalty": Penalty, "determination": Determination}
    one |= {name: model.objects.get() for name, model in own.items()}
    table = {
        **dict.fromkeys(("ny-screenings", "ny-auctions", "ny-findings"), ([], MONITORS)),
        **dict.fromkeys(("ny-screen", "ny-auction-new"), ([], STAFF)),
        **dict.fromkeys(("ny-measures", "ny-penalties", "ny-determinations"), ([], MARKET)),
        "ny-day": ([world.day.pk], MONITORS),
        "ny-month": ([world.month.pk], MONITORS),
        "ny-finding": ([world.finding.pk], MONITORS),
        "ny-finding-case": ([world.finding.pk, "sanction"], STAFF),
        "ny-penalty": ([one["penalty"].pk], OWNER),
        "calculators": ([], EVERYONE),
        "rulebook": (["nyiso-2010"], EVERYONE),
        **{f"api-ny-{name}-list": ([], EVERYONE) for name in one},
        **{f"api-ny-{name}-detail": ([row.pk], OWNER if name in own else MONITORS) for name, row in one.items()},
    }
    assert table.keys() == {each.name for each in routes(urls.urlpatterns)}
    for who in [*EVERYONE, "stranger"]:
        client = browse(who)
        for name, (arguments, readers) in table.items():
            response = client.get(reverse(name, args=arguments))
            assert response.status_code in ((200,) if who in readers else (302, 401, 404)), (name, who)
            assert who in OWNER or not re.search("Alpha Power|11,?250,?000", response.text), (name, who)
            assert who in MONITORS or "Participant 301" not in response.text, (name, who)
            if name.endswith("-list") and who in readers:
                assert response.json()["count"] == (who in table[name.replace("-list", "-detail")][1]), (name, who)
        for name, body in (("auction", {"month": "2025-06"}), ("screening", {"first_day": JUNE, "last_day": JUNE})):
            response = client.post(reverse(f"api-ny-{name}-list"), body, "application/json")
            assert (response.status_code == 202) == (who in STAFF)
    raise_wall(world.people.supervisor, world.people.analyst, world.alpha, "x")
    assert not any(model.visible_to(world.people.analyst) for model in (Finding, *own.values()))


def crawl(client, start):
    """The shapes of the URLs reached."""
    waiting, seen = [start], set()
    while waiting:
        url = waiting.pop()
        shape = re.sub(r"\d{4}-\d\d|/[0-9a-f-]{36}|\?.*", "", url)
        if shape in seen or url.endswith(".zip") or "/files/" in url:
            continue
        seen.add(shape)
        response = client.get(url, follow=True)
        assert response.status_code == 200, url
        if "html" in response["Content-Type"]:
            assert not NEW_ENGLAND.search(response.text), url
            waiting += [each.replace("&amp;", "&") for each in re.findall(r'<a [^>]*href="(/[^"#]*)"', response.text)]
    return seen


def test_no_link_is_dead_and_no_page_speaks_of_new_england(world, browse):
    crawl(browse("stranger"), "/accounts/login/")
    for who in ("supervisor", "participant"):
        assert {f"/calculators/{name}/" for name in CALCULATORS} <= crawl(browse(who), "/"), who


def test_new_englands_routes_kinds_and_calculators_are_absent(desk, browse):
    client = browse("supervisor")
    for url in (
        "/invoices/",
        "/flags/",
        "/api/v1/settlements/",
        "/cases/new/investigation/",
        "/calculators/energy-conduct/",
        "/rulebooks/isone-2020/",
    ):
        assert client.get(url).status_code == 404, url
    assert nyiso_urls.SHARED - {each.name for each in routes(nyiso_urls.urlpatterns)} == set()
    call_command("spectacular", "--validate", "--fail-on-warn", stdout=(schema := io.StringIO()))
    assert "/api/v1/penalties/" in schema.getvalue()
    assert not re.search("settlements|flags|invoices", schema.getvalue())


def test_new_england_shows_none_of_new_yorks(browse):
    client = browse("supervisor")
    for url in (
        "/penalties/",
        "/cases/new/nyiso-sanction/",
        "/calculators/nyiso-penalty/",
        "/market-data/templates/nyiso-loads.csv",
    ):
        assert client.get(url).status_code == 404, url
    assert not any("nyiso" in client.get(url).text for url in ("/cases/", "/calculators/", "/market-data/upload/"))


def test_from_a_finding_to_a_notice_on_the_pages(desk, browse):
    capacity(USUAL, [(1, "spot", 1400, 0), *OFFERS[1:]])
    client = browse("analyst")
    client.post("/spot-auctions/new/", {"month": "2025-06"})
    work()

    def send_as_shown(url, **typed):
        form = client.get(url).context["form"]
        response = client.post(url, {each.name: each.value() for each in form if each.value() is not None} | typed)
        assert response.status_code == 302, response.context["form"].errors
        return response.url

    page = send_as_shown(f"{Finding.objects.get().get_absolute_url()}sanction/")
    # Sent before its time, any move comes back as a refusal.
    for name, move in Case.objects.get().workflow.moves.items():
        if (move.by and not move.aside and "open" not in move.sources) or name == "propose-notify":
            late = {
                "amount": 1,
                "upheld": 1,
                "day": JUNE,
                "due": desk.soon(),
                "forum": "agreement",
                "reason": "x",
                "text": "x",
            }
            assert client.post(f"{page}moves/{name}/", late).status_code in (400, 403), name
    send_as_shown(f"{page}moves/assess-must-offer-penalty/")
    send_as_shown(f"{page}moves/propose-notify/", text="100 MW", due=date(2025, 7, 9))
    browse("supervisor").post(f"{page}moves/approve/")
    assert "$11,250,000.00" in browse("participant").get(page).text


@pytest.mark.once
def test_the_demo_on_a_real_server(installation):
    installation.env["IMM_MARKET"] = "nyiso"
    installation.start("demo")
    token = installation.run("token", "supervisor").stdout.strip()
    kinds = {each["kind"] for each in installation.api("/api/v1/cases/", token)[1]["results"]}
    assert len(kinds) == 11
    assert all(each.startswith("nyiso-") for each in kinds)
    assert 2 in {each["multiplier"] for each in installation.api("/api/v1/penalties/", token)[1]["results"]}
    day = installation.api("/api/v1/findings/?kind=default-bid", token)[1]["results"][0]["day"]
    installation.stop()
    assert "ERROR" not in installation.log.read_text()
    # Three plants raise their bids for five hours. One is hydro, and one has no LBMPs at reference levels on file.
    (found,) = installation.json("mitigate", "--from", day, "--to", day)["days"]
    assert (found["conduct_failures"], found["mitigated_offer_hours"]) == (15, 5)
    assert "is New England's" in installation.run("settle", "--month", "2025-06", expect=2).stderr
    assert "energy-conduct" not in installation.run("calc").stdout
    del installation.env["IMM_MARKET"]
    assert "Set IMM_MARKET=nyiso" in installation.run("verify", expect=2).stderr
