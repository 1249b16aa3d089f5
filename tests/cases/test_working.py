"""Queues, search, links, walls, files and the exported record."""

import csv
import hashlib
import io
import json
import socketserver
import struct
import threading
import uuid
import zipfile

import pypdfium2
import pytest
from django.core.files.base import ContentFile

from portal.accounts import conduct
from portal.accounts.models import Attestation
from portal.audit.models import Entry
from portal.cases import search
from portal.cases.models import Case, SavedView
from portal.core.errors import Conflict, InvalidForm, Refused
from portal.core.pdf import load_renderer
from portal.jobs.models import Job
from portal.notifications.models import Notification
from tests.cases.test_fuel_price import workbook
from tests.support import body, pdf_text, work


def listed(client, query):
    return list(client.get(f"/cases/?{query}").context["page"])


def test_queues_filter_and_order(stage, browse):
    price, inquiry = stage.open("fuel-price"), stage.open("investigation", company=stage.people.rival.organisation_id)
    closed, urgent = stage.decide(stage.open("consultation"), "decline"), stage.open("correction")
    stage.move(inquiry, "assign")
    stage.at(2025, 3, 12)
    client = browse("analyst")
    for query, cases in {
        "": [urgent, closed, inquiry, price],
        "show=open&order=deadline": [urgent, price, inquiry],
        "show=closed": [closed],
        "show=mine": [inquiry],
        "due=overdue": [urgent],
        "due=soon": [urgent, price],
        "kind=fuel-price": [price],
        "assignee=(me)": [inquiry],
        "assignee=(nobody)&show=open": [urgent, price],
        f"company={inquiry.organisation_id}": [inquiry],
        "kind=nonsense": [],
        "page=2": [],
    }.items():
        assert listed(client, query) == cases, query
    assert [each["id"] for each in client.get("/api/v1/cases/?due=overdue").json()["results"]] == [urgent.number]
    assert listed(browse("participant"), "show=mine") == [price]


def test_a_view_is_saved_for_its_person_alone(people, browse):
    client = browse("analyst")
    client.post("/cases/?due=overdue&junk=1", {"name": "<Late>"})
    assert '<a href="?due=overdue">&lt;Late&gt;</a>' in client.get("/cases/").text
    forget = {"forget": SavedView.objects.get().pk}
    assert browse("supervisor").post("/cases/", forget).status_code == 404
    client.post("/cases/", forget)
    assert not SavedView.objects.exists()


def test_an_export_keeps_text_as_text_and_is_logged(stage, browse):
    stage.open("investigation", title='=HYPERLINK("x")')
    stage.open("fuel-price")
    [row] = csv.DictReader(
        body(browse("analyst").get("/cases/export.csv?kind=investigation")).decode("utf-8-sig").splitlines()
    )
    assert row["Title"] == '\'=HYPERLINK("x")'
    assert Entry.objects.filter(topic="queue", actor="analyst").exists()


def docx(text):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("word/document.xml", f"<w:p><w:t>{text[:3]}</w:t><w:t>{text[3:]}</w:t></w:p><w:p>end</w:p>")
    return stream.getvalue()


def test_search_reads_text_and_files_within_the_readers_rights(stage, browse):
    files = {
        "a.pdf": load_renderer().HTML(string="Algonquin citygate").write_pdf(),
        "b.xlsx": workbook(["Tennessee", 41250]),
        "c.docx": docx("Iroquois"),
        "d.txt": "Dracut café".encode("utf-16"),
        "e.eml": b"Subject: Maritimes\n\nA body.",
        "broken.pdf": b"not a PDF",
    }
    case = stage.open(
        "consultation",
        explanation="A <b>fee</b> of $12,500.",
        files=[ContentFile(data, name) for name, data in files.items()],
    )
    stage.move(case, "note", text="Doubtful fee.", files=[ContentFile(b"whistleblower", "f.txt")])
    stage.open("consultation", draft=True, explanation="Unsent.")
    work()

    def found(who, query):
        return [each.source for each in search.find(getattr(stage.people, who), query)]

    for query, source in {
        "CITYGATE algonquin": "a.pdf",
        "tennessee 41,250": "b.xlsx",
        "iroquois": "c.docx",
        "cafe": "d.txt",
        "maritimes": "e.eml",
        "broken": "broken.pdf",
    }.items():
        assert (found("participant", query), found("rival", query)) == ([source], [])
    assert found("analyst", "fee") == ["Internal note", "Consultation requested"]
    assert found("participant", "fee") == found("participant", "12500") == ["Consultation requested"]
    assert (found("analyst", "whistleblower"), found("participant", "whistleblower")) == (["f.txt"], [])
    for query in ("unsent", "algonquin iroquois", '"', "fee NEAR(", "* NOT %", "\x00"):
        assert found("analyst", query) == []
    assert "A &lt;b&gt;<mark>fee</mark>" in browse("participant").get("/search/?q=fee").text
    assert browse("participant").get(f"/search/?q={case.number.lower()}").url == case.get_absolute_url()
    assert browse("participant").get("/api/v1/search/?q=dracut").json()["results"][0]["case"] == case.number


def test_links_show_both_ways_to_staff_alone(stage, browse):
    price, inquiry = stage.open("fuel-price"), stage.open("investigation")
    for to in (price.number, price.number.lower(), stage.finding.get_absolute_url()):
        stage.move(inquiry, "link", to=to)
    page = browse("analyst").get(inquiry.get_absolute_url())
    assert (list(page.context["related"]), stage.finding.get_absolute_url() in page.text) == ([price], True)
    assert inquiry.number in browse("analyst").get(price.get_absolute_url()).text
    assert inquiry.number not in browse("participant").get(price.get_absolute_url()).text
    with pytest.raises(InvalidForm, match="No other case"):
        stage.move(inquiry, "link", to=inquiry.number)


def test_a_wall_closes_every_door_to_a_companys_cases(stage, browse):
    people, rival = stage.people, stage.people.rival.organisation_id
    own = stage.open("consultation", files=[ContentFile(b"x", "a.txt")])
    joint, other = stage.referral(companies=[rival, stage.company.pk]), stage.open("investigation", company=rival)
    stage.move(other, "link", to=own.number)
    stage.move(own, "assign")
    client = browse("analyst")
    urls = (
        "/",
        "/cases/",
        "/cases/export.csv",
        "/search/?q=words",
        "/audit/",
        "/jobs/",
        "/notices/",
        "/calendar/?all",
        "/api/v1/cases/",
        other.get_absolute_url(),
    )

    def shown():
        return [
            url
            for url in urls
            for text in [body(client.get(url)).decode()]
            if own.number in text or joint.number in text
        ]

    assert shown() == list(urls)
    browse("supervisor").post(
        "/conduct/walls/new/", {"person": "analyst", "organisation": stage.company.pk, "reason": "A relative."}
    )
    own.refresh_from_db()
    assert (shown(), own.assignee, list(Case.visible_to(people.analyst))) == ([], None, [other])
    with pytest.raises(InvalidForm, match="assignee"):
        stage.move(own, "assign", "supervisor")
    with pytest.raises(Conflict, match="walled off"):
        stage.open("investigation")
    stage.move(own, "message", "participant")
    assert not Notification.objects.filter(person=people.analyst, text="Message.").exists()
    conduct.lift_wall(people.supervisor, people.analyst.walls.get())
    assert own in Case.visible_to(people.analyst)


def test_nobody_lifts_their_own_wall(people):
    wall = conduct.raise_wall(people.supervisor, people.supervisor, people.rival.organisation, "Shares.")
    with pytest.raises(Conflict, match="Another supervisor"):
        conduct.lift_wall(people.supervisor, wall)


def test_an_attestation_is_signed_by_name_and_lasts_a_year(stage, browse):
    client = browse("analyst")
    assert "attestation</a> is due" in client.get("/").text
    with pytest.raises(Refused, match="type your name"):
        conduct.attest(stage.people.analyst, "Someone Else")
    client.post("/conduct/attest/", {"signature": "test  Analyst", "disclosures": "A cousin trades gas."})
    assert len(Attestation.objects.get().statements) == 3
    assert ["A cousin" in browse(who).get("/conduct/").text for who in ("supervisor", "external")] == [True, False]
    due = []
    for days in (364, 2):
        stage.wait(days)
        due.append(conduct.attestation_due(stage.people.analyst))
    assert due == [False, True]


def test_a_double_click_adds_one_note_and_a_stale_assignment_none(stage, browse):
    case, client = stage.open("fuel-price"), browse("analyst")
    note = {"text": "Once.", "key": uuid.uuid4()}
    assert [client.post(f"/cases/{case}/moves/note/", note).status_code for _ in range(2)] == [302, 302]
    assert case.events.filter(move="note").count() == 1
    seen = client.get(f"/cases/{case}/moves/assign/").context["seen"]
    stage.move(case, "assign", assignee="supervisor")
    assert "has moved on" in client.post(f"/cases/{case}/moves/assign/", {"assignee": "analyst", "seen": seen}).text
    with pytest.raises(TypeError, match="never deleted"):
        case.delete()


def test_an_attachment_may_reach_the_size_limit_but_not_pass_it(stage, settings):
    settings.MAX_ATTACHMENT_BYTES = 4
    case = stage.open("consultation", files=[ContentFile(b"1234", "a.txt")])
    with pytest.raises(Refused, match="larger than the limit"):
        stage.move(case, "message", files=[ContentFile(b"12345", "a.txt")])


class Clamd(socketserver.StreamRequestHandler):
    def handle(self):
        assert self.rfile.readline() == b"nINSTREAM\n"
        content = b""
        while size := struct.unpack("!I", self.rfile.read(4))[0]:
            content += self.rfile.read(size)
        self.wfile.write(b"stream: Test.Virus FOUND\n" if content.endswith(b"virus") else b"stream: OK\n")


def test_files_are_held_until_scanned_and_a_scanner_that_is_down_costs_no_deadline(stage, browse, settings, tmp_path):
    settings.CLAMD = str(tmp_path / "clamd")
    case = stage.open(
        "consultation", files=[ContentFile(b"x " * 99_000 + b"virus", "bad.txt"), ContentFile(b"fine", "good.txt")]
    )
    client = browse("analyst")

    def statuses():
        work()
        return [client.get(each.get_absolute_url()).status_code for each in case.attachments.all()]

    assert (case.state, statuses()) == ("submitted", [409, 409])
    with socketserver.UnixStreamServer(settings.CLAMD, Clamd) as server:
        threading.Thread(target=server.serve_forever).start()
        client.post(Job.objects.get(state="failed").get_absolute_url())
        found = statuses()
        server.shutdown()
    assert found == [409, 200]
    assert "Test.Virus" in browse("participant").get(case.get_absolute_url()).text
    assert [
        name
        for name in zipfile.ZipFile(io.BytesIO(body(client.get(f"/cases/{case}/record.zip")))).namelist()
        if "txt" in name
    ] == ["files/001-2-good.txt"]


@pytest.mark.parametrize(("who", "entries"), [("participant", 2), ("analyst", 5)])
def test_the_record_is_cut_to_its_reader(stage, browse, who, entries):
    case = stage.open("consultation", files=[ContentFile(b"contract", "contract.txt")])
    stage.move(case, "note", text="Between ourselves.", files=[ContentFile(b"memo", "memo.txt")])
    stage.letters(stage.decide(case, "grant"))
    archive = zipfile.ZipFile(io.BytesIO(body(browse(who).get(f"/cases/{case}/record.zip"))))
    manifest, pdf = json.loads(archive.read("manifest.json")), archive.read("record.pdf")
    assert [each["entry"] for each in manifest["entries"]] == list(range(1, entries + 1))
    assert {each["path"]: each["sha256"] for each in manifest["files"]} == {
        name: hashlib.sha256(archive.read(name)).hexdigest() for name in archive.namelist() if name != "manifest.json"
    }
    assert len(manifest["files"]) == (4 if who == "analyst" else 3)
    assert ("Between ourselves" in pdf_text(pdf)) == ("memo" in str(manifest)) == (who == "analyst")
    assert f"{entries}. Figures approved" in [mark.get_title() for mark in pypdfium2.PdfDocument(pdf).get_toc()]
    assert Entry.objects.filter(action="exported", actor=who, subject=case.number).exists()


def test_a_stale_draft_does_not_overwrite_a_newer_one(stage, browse):
    case, client = stage.open("consultation", draft=True), browse("participant")
    url = f"/cases/{case}/moves/submit/"
    opened = {"save": "", "replaces": client.get(url).context["replaces"]}
    assert [client.post(url, opened | {"explanation": "First."}).status_code for _ in range(2)] == [302, 302]
    refused = client.post(url, opened | {"explanation": "Second."})
    assert ("Second." in refused.text, Case.objects.get().draft["explanation"]) == (True, "First.")
    client.post(url, {"save": "", "replaces": refused.context["replaces"], "explanation": "Second."})
    assert Case.objects.get().draft["explanation"] == "Second."
