"""Secrets are planted, and each must be withheld or block release."""

import http.server
import threading

import pytest
from django import forms
from django.template.loader import render_to_string

from portal.accounts import services as accounts
from portal.accounts.forms import OrganisationForm
from portal.accounts.models import Organisation, Resource
from portal.core import pdf, spreadsheets
from portal.core.errors import Conflict, Refused
from portal.files import store
from portal.reports import approval, leaks, marking, readback, services
from portal.reports.editions import EditionKind
from portal.reports.models import Alias
from tests.cases.support import decide, submit
from tests.reports.support import brief, cells_of, mitigated, prepared, released, text_of, write
from tests.support import QUIET, eastern, finish, fuel, load, pdf_text, prices, work

SECRET = "The plant's boiler failed twice in one week. Its owner then doubled every offer."


def hits(report, kind="public"):
    return {(each["found"], each["place"]) for each in report.editions.get(kind=kind).leaks}


def test_names_are_found_however_they_are_written_and_lookalikes_pass(people):
    case = submit(people.participant)
    for market_id, name in (("20721", "Rivière Unit 12"), ("2025", "Asset 2025")):
        Resource.objects.create(market_id=market_id, name=name)
    Organisation.objects.create(name="Delta Holdings, L.L.C.")
    for name in ("Ørsted Wind LLC", "Smith & Sons", "华能电力"):
        Organisation.objects.create(name=name)
    Alias.objects.create(text="APCo", stands_for="Alpha Power")
    renamed = {"name": "Newco", "kind": "participant", "market_id": "7777"}
    accounts.save(None, OrganisationForm(renamed, instance=people.third.organisation), "organisation")
    load("date,hour_ending,participant,location,side,cleared_mw\n2025-03-03,1,88123,Maine,increment,5")
    known = leaks.identifiers(services.publication_of("2025Q1").period)
    texts = {
        "ALPHA\npower's": "Alpha Power",
        "Al-\npha Po\u00adwer": "Alpha Power",
        "alpha_power.pdf": "Alpha Power",
        "ＡｌｐｈａＰｏｗｅｒ": "Alpha Power",  # noqa: RUF001
        "RIVIERE unit12": "Rivière Unit 12",
        "delta holdings": "Delta Holdings",
        "apco": "APCo",
        "Orsted Wind": "Ørsted Wind",
        "Smith and Sons": "Smith & Sons",
        "据华能电力报告": "华能电力",
        "participants 7, 8 and 200": "participant 200",
        "Participant no. 100": "participant 100",
        "CR 2345 BCDF": "CR-2345-BCDF",
        "in 2345 6789, units 200 MW, units 200,000": None,
        "Gamma Energy": "Gamma Energy",
        "participant #201": "participant 201",
        "(20721).": "20721",
        "3,20721": "20721",
        "88123": "88123",
        case.number.lower().replace("-", "-\n"): case.number,
        "20,721 MW in 100 hours of 2025, at $0.20721; $20721; 20721 MWh; 207 21; Rivière Unit 1 2; alphapowerful": None,
    }
    assert {text: known.found_in(text) for text in texts} == {text: [hit] * bool(hit) for text, hit in texts.items()}


def test_every_part_of_a_file_is_read_back():
    html = """<title>in title</title>
      <style>h1 {bookmark-label: "in bookmark"} @page {margin: 80pt; @top-left {content: "Head"}}</style>
      <h1>Heading</h1><img alt="in description"
        src="data:image/svg+xml,<svg xmlns='http://www.w3.org/2000/svg' width='9' height='9'/>">
      <p>ends here</p><p style="break-before: page">starts again</p>"""
    parts, joined = readback.pdf_parts(pdf.load_renderer().HTML(string=html).write_pdf(pdf_tags=True))
    found = dict(parts)
    assert "in title" in found["the PDF's properties"]
    assert (found["a bookmark"], found["a chart's description on page 1"][:14]) == ("in bookmark", "in description")
    assert "ends here starts again" in " ".join(dict(joined)["pages 1 and 2"].split())
    book = spreadsheets.workbook(
        "in title", "in header", eastern(2025, 1, 1), [spreadsheets.Tab("Tab", [[20721, "in cell"]])]
    )
    found = [(place, text.strip()) for place, text in readback.sheet_parts(book)]
    assert "in title" in found[0][1]
    assert found[2:] == [
        ("the name of sheet “Tab”", "Tab"),
        ("the header of sheet “Tab”", "in header"),
        ("cell A1 of sheet “Tab”", "in header"),
        ("cell B2 of sheet “Tab”", "in cell"),
    ]


@pytest.mark.parametrize("text", ["a [[b", "a]] b", "[[a [[b]] c]]", "[[a] ]"])
def test_a_mark_must_be_closed(text):
    with pytest.raises(forms.ValidationError, match="both ends"):
        marking.validate(text)


def test_marked_and_restricted_commentary_is_withheld_and_says_so(people, browse):
    publication = brief(people.analyst)
    write(
        people.analyst,
        publication,
        f"Prices rose. [[Alpha Power erred.\n\n{SECRET}]] It cost [[$9]].",
        heading="On [[Beta Generation]]",
    )
    write(people.analyst, publication, "Only for members.", "method", audience="stakeholder")
    write(people.analyst, publication, "Gamma Energy is under inquiry.", "method", audience="commission")
    report = prepared(people.analyst, publication)
    assert report.state == "draft"
    texts = {kind: text_of(report, kind) for kind in EditionKind.values}
    for words, count in (
        ("Gamma", 1),
        ("boiler", 2),
        ("Beta", 2),
        ("$9", 2),
        ("Only for members", 3),
        ("Prices rose", 4),
    ):
        assert [words in text for text in texts.values()] == [True] * count + [False] * (4 - count)
    assert "On [Withheld: confidential] Prices rose. [Withheld: confidential] It cost" in texts["public"]
    assert "Commentary Withheld. It is for regulators, the Board and Market Participants" in texts["public"]
    page = browse("supervisor").get(f"/reports/{report.pk}/compare/")
    assert [line.texts[1:] for line in page.context["lines"][1:]] == [
        ["Only for members.", "Only for members.", "Withheld (b)"],
        ["Withheld (d)"] * 3,
    ]
    assert page.text.count("Differs:") == 3


def test_planted_secrets_block_release_and_show_their_places(people, browse):
    case = submit(people.participant)
    load(prices([(QUIET, 1, "Hub", 30, 31)]), fuel([(QUIET, "gamma-energy-gas", 3, "$/MMBtu")]))
    publication = brief(people.analyst, "prices", subject="Harbor Light, reviewed")
    Resource.objects.create(market_id="7", name="Harbor Light")
    write(people.analyst, publication, f"[[{SECRET}]]", heading="BETA generation")
    write(people.analyst, publication, f"See {case.number}. ITS OWNER then\ndoubled every offer!", "method")
    report = prepared(people.analyst, publication)
    assert report.state == "blocked"
    assert hits(report) >= {
        ("Beta Generation", "page 3"),
        ("Beta Generation", "a bookmark"),
        ("Harbor Light", "the PDF's properties"),
        ("Harbor Light", "the spreadsheet's properties"),
        ("Gamma Energy", "page 5"),
        ("Gamma Energy", "a chart's description on page 5"),
    }
    passage = "Its owner then doubled every offer."
    assert {found for found, _ in hits(report)} == {
        "Beta Generation",
        "Harbor Light",
        "Gamma Energy",
        case.number,
        passage,
    }
    assert any(found == "Gamma Energy" and place.startswith("cell ") for found, place in hits(report))
    assert passage not in {found for found, _ in hits(report, "board")}
    assert "“Beta Generation” is in page 3." in browse("analyst").get(report.get_absolute_url()).text
    for step in (approval.submit, approval.approve, approval.release):
        with pytest.raises(Conflict, match="gives something away"):
            step(people.supervisor, report)
    with pytest.raises(Refused, match="cannot be cleared"):
        approval.clear(people.supervisor, report, passage, "x")
    with pytest.raises(Refused, match="“Gamma Energy” is in page"):
        finish(services.start_preview("2025-03", EditionKind.PUBLIC))
    with pytest.raises(Refused, match="names Alpha Power"):
        brief(people.analyst, subject="On alpha power")


def test_a_name_added_since_approval_blocks_release_until_it_is_cleared(people, browse):
    report = prepared(people.analyst, "2025-02")
    approval.submit(people.analyst, report)
    approval.approve(people.supervisor, report)
    Resource.objects.create(market_id="7", name="Energy Cost")  # as a heading happens to read
    with pytest.raises(Conflict, match="gives something away"):
        approval.release(people.supervisor, report)
    report.refresh_from_db()
    assert (report.state, report.approved_by) == ("blocked", None)
    browse("supervisor").post(f"/reports/{report.pk}/steps/clear/", {"found": "Energy Cost", "reason": "A heading."})
    released(report, people.analyst, people.supervisor)
    assert browse("rival").get(f"/api/v1/reports/{report.pk}/").json()["editions"][0]["leaks"] == []


@pytest.fixture
def bait(tmp_path):
    """Markup that would show a file, or call a server of our own, if it were obeyed."""
    asked = []

    class Listener(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

    (tmp_path / "a.css").write_text("body::before {content: 'FROM THE FILE'}")
    with http.server.HTTPServer(("127.0.0.1", 0), Listener) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield (
            f'<link rel=stylesheet href="file://{tmp_path}/a.css">'
            f'<img src="http://127.0.0.1:{server.server_port}/"><b>{{{{ 7 }}}}</b>'
        )
        server.shutdown()
    assert asked == []


def squeezed(text):
    return "".join(text.split())


def test_peoples_text_stays_text_in_letters_reports_and_spreadsheets(people, bait):
    Organisation.objects.filter(pk=people.participant.organisation_id).update(name="=1+1 <i>Alpha</i>")
    people.participant.refresh_from_db()
    case = submit(people.participant, calculation=bait)
    decide(people, case)
    work()
    mitigated(100, QUIET, 2)
    publication = brief(people.analyst, "annex", subject="<u>A</u> study")
    write(people.analyst, publication, f"{bait} [[{bait}!]]".replace("]]", " secret]]"), heading="</h3><h1>x")
    edition = prepared(people.analyst, publication).editions.get(kind="commission")
    letters = [pdf_text(store.read(each.file)) for each in case.attachments.filter(name__endswith=".pdf")]
    report = pdf_text(store.read(edition.file))
    assert all(squeezed(each) in squeezed(report) for each in (bait, "<u>A</u> study", "</h3><h1>x", "<i>Alpha</i>"))
    assert any("<i>Alpha</i>" in each for each in letters)
    assert not any("FROM THE FILE" in each for each in (report, *letters))
    assert any(row[:1] == ["=1+1 <i>Alpha</i>"] for row in cells_of(store.read(edition.sheet)))


def test_the_renderer_fetches_nothing_even_from_real_markup(bait, monkeypatch):
    page = render_to_string("pdf.html").replace("</body>", f'{bait}<img src="font:../x"></body>')
    monkeypatch.setattr(pdf, "render_to_string", lambda *_: page)
    text = pdf_text(pdf.render_pdf("pdf.html", {}))
    assert "{{ 7 }}" in text
    assert "FROM THE FILE" not in text
