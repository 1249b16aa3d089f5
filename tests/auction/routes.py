"""The auction's part in the test of every route. Its auction is not announced; test_proceeding has one that is."""

from types import SimpleNamespace

from portal.auction.models import Auction, Filing
from portal.files import store
from tests.auction.support import Paper


def world(people):
    paper = Paper(people, announce=False)
    Auction.objects.update(announced=True)
    project = paper.project()
    Auction.objects.update(announced=False)
    run, auction = paper.run(), paper.auction
    draft = Filing.objects.create(
        auction=auction, draft=auction.case.events.first(), public=True, name="a.pdf", file=store.keep(b"A draft")
    )
    award, row = run.awards.get(resource="A1"), auction.rows.filter(table="zones").get()
    return SimpleNamespace(auction=auction, run=run, award=award, row=row, filing=draft, project=project)


def expectations(w, staff, monitors, signed_in):
    auction, run, award, filing = ({"pk": each.pk} for each in (w.auction, w.run, w.award, w.filing))
    table, project, nobody = auction | {"name": "existing-resources"}, {"number": w.project.number}, set()
    return {
        "auctions": [({}, signed_in, None)],
        "auction-new": [({}, staff, staff)],
        "auction-filings": [({}, signed_in | {"stranger"}, None)],
        "auction-filing": [(filing, monitors, None)],
        "auction": [(auction, monitors, None)],
        "auction-edit": [(auction, staff, staff)],
        "auction-trigger-prices": [(auction, monitors, staff)],
        "auction-table": [(table, monitors, None)],
        "auction-table-export": [(table, monitors, None)],
        "auction-table-enter": [(table, staff, staff)],
        "auction-table-import": [(table, staff, staff)],
        "auction-row-remove": [({"pk": w.row.pk}, nobody, staff)],
        "auction-run-new": [(auction | {"kind": "tests"}, nobody, staff)],
        "auction-run": [(run, monitors, None)],
        "auction-awards": [(run, monitors, None)],
        "auction-awards-export": [(run, monitors, None)],
        "auction-what-if": [(run, staff, staff)],
        "auction-compare": [(run, monitors, None)],
        "auction-replay": [(run, nobody, staff)],
        "auction-award": [(award, monitors, None)],
        "cash-flows": [(project, monitors | {"participant"}, None)],
        "cash-flows-export": [(project, monitors | {"participant"}, None)],
        "api-auction-list": [({}, signed_in, staff)],
        "api-auction-detail": [(auction, monitors, nobody)],
        "api-auction-calendar": [(auction, monitors, nobody)],
        "api-auction-table": [(table, monitors, staff)],
        "api-auction-trigger-prices": [(auction, monitors, staff)],
        "api-auction-run-list": [({}, signed_in, staff)],
        "api-auction-run-detail": [(run, monitors, nobody)],
        "api-auction-run-what-if": [(run, nobody, staff)],
        "api-auction-run-replay": [(run, nobody, staff)],
        "api-auction-run-compare": [(run, monitors, nobody)],
        "api-award-list": [({}, signed_in, nobody)],
        "api-award-detail": [(award, monitors, nobody)],
        "api-filing-list": [({}, signed_in, nobody)],
        "api-filing-detail": [(filing, monitors, nobody)],
        "api-filing-file": [(filing, monitors, nobody)],
    }
