"""Who may read and send to each route, and a record of every kind for the routes to name."""

from decimal import Decimal
from types import SimpleNamespace

import pytest
from django.core.files.base import ContentFile

from portal.accounts import conduct
from portal.accounts.models import Affiliation
from portal.capacity.models import MonthlyPer
from portal.cases import engine
from portal.cases.kinds import KINDS
from portal.cases.models import CostData, Resettlement, SavedView
from portal.core import clock
from portal.jobs.models import Job
from portal.marketdata.models import Upload
from portal.mitigation import services as mitigation
from portal.mitigation.models import Finding, ReferenceLevel
from portal.notifications import feeds
from portal.notifications.models import Notification
from portal.reports import approval
from portal.reports.models import Alias, Recommendation
from portal.screens.models import Flag
from tests.auction import routes as auction_routes
from tests.capacity.support import JUNE, issue, settle
from tests.capacity.test_example import FILES
from tests.cases.support import DAY, draft, invoice, move, submit
from tests.reports.support import brief, prepared, released, write
from tests.screens.support import levels
from tests.support import TIGHT, load, paper_market, screen, work

STAFF = {"analyst", "supervisor"}
MONITORS = STAFF | {"external"}
OWNER = MONITORS | {"participant"}
MARKET = OWNER | {"rival"}
DIRECTORY = MONITORS | {"administrator"}
EDITORS = STAFF | {"administrator"}
SIGNED_IN = MARKET | {"administrator", "neutral", "commission", "state", "board"}
ANYONE = SIGNED_IN | {"stranger"}
COMPANIES = {"participant", "rival"}
READERS = SIGNED_IN - {"administrator"}
NOBODY = set()


def expectations(w):
    """Route: its arguments, who may read it, and who may send to it. Everything belongs to `participant`'s company."""
    case, pk = {"number": w.case.number}, lambda record: {"pk": record.pk}
    return {
        **auction_routes.expectations(w.auction, STAFF, MONITORS, SIGNED_IN),
        "home": [({}, SIGNED_IN, None)],
        "health": [({}, ANYONE, None)],
        "account_login": [({}, ANYONE, ANYONE)],
        "account_logout": [({}, SIGNED_IN, None)],
        "account_change_password": [({}, SIGNED_IN, SIGNED_IN)],
        "account_set_password": [({}, SIGNED_IN, None)],
        "set-password": [({"uidb64": "x", "token": "x"}, ANYONE, None)],
        "ready": [({}, ANYONE, None)],
        "metrics": [({}, NOBODY, None)],
        "api-docs": [({}, ANYONE, None)],
        "account_reauthenticate": [({}, SIGNED_IN, SIGNED_IN)],
        "mfa_authenticate": [({}, SIGNED_IN, None)],
        "mfa_reauthenticate": [({}, SIGNED_IN, None)],
        "mfa_index": [({}, SIGNED_IN, None)],
        "mfa_activate_totp": [({}, SIGNED_IN, None)],
        "mfa_deactivate_totp": [({}, NOBODY, None)],
        "mfa_view_recovery_codes": [({}, NOBODY, None)],
        "mfa_generate_recovery_codes": [({}, SIGNED_IN, None)],
        "openid_connect_login": [({"provider_id": "sso"}, NOBODY, None)],
        "openid_connect_callback": [({"provider_id": "sso"}, NOBODY, None)],
        "socialaccount_login_cancelled": [({}, NOBODY, None)],
        "api-me": [({}, SIGNED_IN, NOBODY)],
        "api-holidays": [({}, SIGNED_IN, NOBODY)],
        "api-calendar-feed": [({}, NOBODY, READERS)],
        "api-person-list": [({}, SIGNED_IN, EDITORS)],
        "api-person-detail": [({"key": w.person.key}, DIRECTORY | {"participant"}, EDITORS)],
        "api-person-invite": [({"key": w.person.key}, NOBODY, EDITORS)],
        "api-person-reset": [({"key": w.person.key}, NOBODY, EDITORS)],
        "api-saved-view-list": [({}, SIGNED_IN, READERS)],
        "api-saved-view-detail": [(pk(w.view), {"participant"}, {"participant"})],
        "api-notification-read": [(pk(w.notice), NOBODY, {"participant"})],
        "api-notification-read-all": [({}, NOBODY, SIGNED_IN)],
        "account": [({}, SIGNED_IN, SIGNED_IN)],
        "organisations": [({}, DIRECTORY, None)],
        "organisation-new": [({}, EDITORS, EDITORS)],
        "organisation": [(pk(w.company), DIRECTORY, None)],
        "organisation-edit": [(pk(w.company), EDITORS, EDITORS)],
        "affiliation-new": [(pk(w.company), EDITORS, EDITORS)],
        "affiliation-edit": [(pk(w.affiliation), EDITORS, EDITORS)],
        "people": [({}, DIRECTORY, None)],
        "person-new": [({}, EDITORS, EDITORS)],
        "person": [({"key": w.person.key}, DIRECTORY, EDITORS)],
        "person-edit": [({"key": w.person.key}, EDITORS, EDITORS)],
        "resources": [({}, MARKET, None)],
        "resource-new": [({}, STAFF, STAFF)],
        "resource": [(pk(w.finding.resource), OWNER, None)],
        "resource-edit": [(pk(w.finding.resource), STAFF, STAFF)],
        "resource-owner": [(pk(w.finding.resource), STAFF, STAFF)],
        "invoices": [({}, MARKET, None)],
        "invoice-new": [({}, STAFF, STAFF)],
        "invoice": [(pk(w.invoice), OWNER, STAFF | {"participant"})],
        "invoice-edit": [(pk(w.invoice), STAFF, STAFF)],
        "audit": [({}, DIRECTORY, None)],
        "calculators": [({}, SIGNED_IN, None)],
        "calculator": [({"name": "deadline"}, SIGNED_IN, SIGNED_IN)],
        "rulebook": [({"name": "isone-2020"}, SIGNED_IN, None)],
        "conduct": [({}, MONITORS, None)],
        "attest": [({}, MONITORS, MONITORS)],
        "wall-new": [({}, {"supervisor"}, {"supervisor"})],
        "wall-lift": [(pk(w.wall), {"supervisor"}, {"supervisor"})],
        "notifications": [({}, SIGNED_IN, SIGNED_IN)],
        "notification": [(pk(w.notice), {"participant"}, None)],
        "calendar": [({}, READERS, None)],
        "deadline": [(pk(w.deadline), OWNER, None)],
        "feed-settings": [({}, READERS, READERS)],
        "feed": [({"token": w.feed}, ANYONE, None), ({"token": "0" * 48}, NOBODY, None)],
        "holidays": [({}, SIGNED_IN, STAFF)],
        "search": [({}, READERS, None)],
        "cost-data": [({}, MARKET, None)],
        "resettlement": [({}, MARKET, None)],
        "resettlement-export": [({}, MARKET, None)],
        "fuel-sheet": [({"name": "prices"}, COMPANIES, COMPANIES)],
        "fuel-sheet-template": [({"name": "documents"}, COMPANIES, None)],
        "cases-export": [({}, READERS, None)],
        "case-record": [(case, OWNER, None)],
        "cases": [({}, READERS, READERS)],
        "case-new": [
            ({"kind_name": "cost-recovery"}, {"participant", "rival"}, {"participant", "rival"}),
            ({"kind_name": "investigation"}, STAFF, STAFF),
        ],
        "case": [
            (case, OWNER, None),
            ({"number": w.draft.number}, {"participant"}, None),
            ({"number": w.inquiry.number}, MONITORS, None),
        ],
        "receipt": [({**case, "serial": 1}, OWNER, None)],
        "attachment": [({**case, **pk(w.evidence)}, OWNER, None), ({**case, **pk(w.memo)}, MONITORS, None)],
        "case-move": [
            ({**case, "name": "note"}, STAFF, STAFF),
            ({**case, "name": "withdraw"}, {"participant"}, {"participant"}),
            ({**case, "name": "issue"}, NOBODY, NOBODY),
            ({"number": w.draft.number, "name": "submit"}, {"participant"}, {"participant"}),
        ],
        "jobs": [({}, MONITORS, None)],
        "job": [(pk(w.job), MONITORS, STAFF)],
        "market-data": [({}, MONITORS, None)],
        "market-data-upload": [({}, STAFF, STAFF)],
        "market-data-template": [({"name": "prices"}, MONITORS, None)],
        "uploads": [({}, MONITORS, None)],
        "upload-file": [(pk(w.upload), MONITORS, None)],
        "screening": [({}, MONITORS, None)],
        "screening-new": [({}, STAFF, STAFF)],
        "screened-day": [(pk(w.finding.screened), MONITORS, None)],
        "screening-outdated": [({}, NOBODY, STAFF)],
        "screening-replay": [(pk(w.finding.screened), NOBODY, STAFF)],
        "what-ifs": [({}, MONITORS, None)],
        "what-if-new": [({}, STAFF, STAFF)],
        "what-if": [(pk(w.what_if), MONITORS, None)],
        "runs-2006": [({}, MONITORS, None)],
        "compare-2006": [({}, STAFF, STAFF)],
        "run-2006": [(pk(w.run_2006), MONITORS, None)],
        "day-2006": [(pk(w.run_2006.days.get()), MONITORS, None)],
        "replay-2006": [(pk(w.run_2006.days.get()), NOBODY, STAFF)],
        "finding-2006": [(pk(w.run_2006.days.get().findings.get()), MONITORS, None)],
        "api-run-2006-list": [({}, SIGNED_IN, STAFF)],
        "api-run-2006-detail": [(pk(w.run_2006), MONITORS, NOBODY)],
        "api-day-2006-list": [({}, SIGNED_IN, NOBODY)],
        "api-day-2006-detail": [(pk(w.run_2006.days.get()), MONITORS, NOBODY)],
        "api-day-2006-replay": [(pk(w.run_2006.days.get()), NOBODY, STAFF)],
        "api-finding-2006-list": [({}, SIGNED_IN, NOBODY)],
        "api-finding-2006-detail": [(pk(w.run_2006.days.get().findings.get()), MONITORS, NOBODY)],
        "reference-levels-export": [({}, MARKET, None)],
        "reference-level-export": [(pk(w.level), OWNER, None)],
        "check-offer": [({}, MARKET, MARKET)],
        "findings": [({}, MONITORS, None)],
        "finding": [(pk(w.finding), MONITORS, None)],
        "finding-confirm": [(pk(w.finding), {"supervisor"}, {"supervisor"})],
        "flags": [({}, MONITORS, None)],
        "flag": [(pk(w.flag), MONITORS, None)],
        "applied-mitigations": [({}, MARKET, None)],
        "applied-mitigation": [(pk(w.applied), OWNER, None)],
        "reference-levels": [({}, MARKET, None)],
        "reference-level": [(pk(w.level), OWNER, None)],
        "settlements": [({}, MONITORS, None)],
        "settlement-new": [({}, STAFF, STAFF)],
        "settlement": [(pk(w.settlement), MONITORS, None)],
        "ledger": [(pk(w.settlement), MONITORS, None)],
        "ledger-export": [(pk(w.settlement), MONITORS, None)],
        "settlement-review": [(pk(w.settlement), STAFF, STAFF)],
        "settlement-send-back": [(pk(w.settlement), STAFF, STAFF)],
        "settlement-issue": [(pk(w.settlement), {"supervisor"}, {"supervisor"})],
        "statements": [({}, MARKET, None)],
        "statement": [(pk(w.statement), OWNER, None), (pk(w.unissued), MONITORS, None)],
        "statement-pdf": [(pk(w.statement), OWNER, None)],
        "statement-spreadsheet": [(pk(w.statement), OWNER, None)],
        "statement-line": [({**pk(w.statement), "number": 1}, OWNER, None)],
        "monthly-per": [(pk(w.rent), MONITORS, None)],
        "per-new": [({}, STAFF, STAFF)],
        "capacity-inputs": [({}, MONITORS, None)],
        "capacity-input": [({"name": "capacity-resources"}, MONITORS, None)],
        "capacity-input-enter": [({"name": "hqiccs"}, STAFF, STAFF)],
        "api-settlement-list": [({}, SIGNED_IN, STAFF)],
        "api-settlement-detail": [(pk(w.settlement), MONITORS, NOBODY)],
        "api-settlement-review": [(pk(w.settlement), NOBODY, STAFF)],
        "api-settlement-send-back": [(pk(w.settlement), NOBODY, STAFF)],
        "api-settlement-issue": [(pk(w.settlement), NOBODY, {"supervisor"})],
        "api-statement-list": [({}, SIGNED_IN, NOBODY)],
        "api-statement-detail": [(pk(w.statement), OWNER, NOBODY), (pk(w.unissued), MONITORS, NOBODY)],
        "api-statement-line": [({**pk(w.statement), "number": 1}, OWNER, NOBODY)],
        "api-statement-pdf": [(pk(w.statement), OWNER, NOBODY)],
        "api-statement-spreadsheet": [(pk(w.statement), OWNER, NOBODY)],
        "api-monthly-per-list": [({}, SIGNED_IN, STAFF)],
        "api-monthly-per-detail": [(pk(w.rent), MONITORS, NOBODY)],
        "reports": [({}, ANYONE, None)],
        "report-new": [({}, MONITORS, MONITORS)],
        "report-ad-hoc": [({}, MONITORS, MONITORS)],
        "report": [(pk(w.report), MONITORS, None)],
        "report-compare": [(pk(w.report), MONITORS, None)],
        "report-downloads": [(pk(w.report), MONITORS, None)],
        "report-step": [
            ({**pk(w.report), "name": "submit"}, STAFF, STAFF),
            ({**pk(w.report), "name": "release"}, {"supervisor"}, {"supervisor"}),
        ],
        "report-share": [(pk(w.share), MONITORS | {"state"}, None)],
        "report-share-withdraw": [(pk(w.share), {"supervisor"}, {"supervisor"})],
        "publication": [(pk(w.report.publication), ANYONE, None), (pk(w.passage.publication), SIGNED_IN, None)],
        "publication-prepare": [(pk(w.passage.publication), STAFF, STAFF)],
        "publication-set-aside": [(pk(w.passage.publication), {"supervisor"}, {"supervisor"})],
        "passage-new": [(pk(w.passage.publication), STAFF, STAFF)],
        "passage": [(pk(w.passage), STAFF, STAFF)],
        "passage-remove": [(pk(w.passage), STAFF, STAFF)],
        "dashboard": [({}, MONITORS, None)],
        "recommendations": [({}, MONITORS, None)],
        "recommendation-new": [({}, MONITORS, MONITORS)],
        "recommendation": [(pk(w.advice), STAFF, STAFF)],
        "aliases": [({}, MONITORS, MONITORS)],
        "alias-remove": [(pk(w.alias), {"supervisor"}, {"supervisor"})],
        "edition-sheet": [
            ({**pk(w.report), "kind": "board"}, MONITORS | {"board"}, None),
            ({**pk(w.report), "kind": "public"}, ANYONE, None),
        ],
        "edition": [
            ({**pk(w.report), "kind": "commission"}, MONITORS | {"commission"}, None),
            ({**pk(w.report), "kind": "board"}, MONITORS | {"board"}, None),
            ({**pk(w.report), "kind": "stakeholder"}, MARKET | {"state"}, None),
            ({**pk(w.report), "kind": "public"}, ANYONE, None),
        ],
        "api-schema": [({}, ANYONE, NOBODY)],
        "api-calculators": [({}, SIGNED_IN, NOBODY)],
        "api-calculator": [({"name": "deadline"}, SIGNED_IN, SIGNED_IN)],
        "api-applied-list": [({}, SIGNED_IN, NOBODY)],
        "api-applied-detail": [(pk(w.applied), OWNER, NOBODY)],
        "api-case-list": [({}, SIGNED_IN, MARKET | {"commission", "state"})],
        "api-case-record": [({"number": w.inquiry.number}, MONITORS, NOBODY)],
        "api-cost-data-list": [({}, SIGNED_IN, NOBODY)],
        "api-cost-data-detail": [(pk(w.costs), OWNER, NOBODY)],
        "api-deadline-list": [({}, SIGNED_IN, NOBODY)],
        "api-deadline-detail": [(pk(w.deadline), OWNER, NOBODY)],
        "api-notification-list": [({}, SIGNED_IN, NOBODY)],
        "api-notification-detail": [(pk(w.notice), {"participant"}, NOBODY)],
        "api-resettlement-list": [({}, SIGNED_IN, NOBODY)],
        "api-resettlement-detail": [(pk(w.line), OWNER, NOBODY)],
        "api-fuel-sheet": [({"name": "prices"}, NOBODY, COMPANIES)],
        "api-search": [({}, SIGNED_IN, NOBODY)],
        "api-case-detail": [(case, OWNER, NOBODY), ({"number": w.inquiry.number}, MONITORS, NOBODY)],
        "api-case-draft": [({"number": w.draft.number}, NOBODY, {"participant"}), (case, NOBODY, {"participant"})],
        "api-case-move": [
            ({**case, "name": "note"}, NOBODY, STAFF),
            ({**case, "name": "approve"}, NOBODY, {"supervisor"}),
            ({**case, "name": "withdraw"}, NOBODY, {"participant"}),
        ],
        "api-case-file": [
            ({**case, "file": w.memo.pk}, MONITORS, NOBODY),
            ({"number": w.draft.number, "file": w.draft.attachments.get().pk}, {"participant"}, {"participant"}),
        ],
        "api-finding-list": [({}, SIGNED_IN, NOBODY)],
        "api-finding-detail": [(pk(w.finding), MONITORS, NOBODY)],
        "api-finding-confirm": [(pk(w.finding), NOBODY, {"supervisor"})],
        "api-flag-list": [({}, SIGNED_IN, NOBODY)],
        "api-flag-detail": [(pk(w.flag), MONITORS, NOBODY)],
        "api-measures-list": [({}, SIGNED_IN, NOBODY)],
        "api-measures-detail": [(pk(w.flag.screened.measures), MONITORS, NOBODY)],
        "api-import-list": [({}, SIGNED_IN, STAFF)],
        "api-import-detail": [(pk(w.upload), MONITORS, NOBODY)],
        "api-invoice-list": [({}, SIGNED_IN, NOBODY)],
        "api-invoice-detail": [(pk(w.invoice), OWNER, NOBODY)],
        "api-invoice-dispute": [(pk(w.invoice), NOBODY, {"participant"})],
        "api-job-list": [({}, SIGNED_IN, NOBODY)],
        "api-job-detail": [(pk(w.job), MONITORS, NOBODY)],
        "api-level-list": [({}, SIGNED_IN, NOBODY)],
        "api-level-detail": [(pk(w.level), OWNER, NOBODY)],
        "api-report-list": [({}, SIGNED_IN, MONITORS)],
        "api-report-step": [({**pk(w.report), "name": "approve"}, NOBODY, {"supervisor"})],
        "api-report-spreadsheet": [({**pk(w.report), "kind": "stakeholder"}, MARKET | {"state"}, NOBODY)],
        "api-publication-list": [({}, SIGNED_IN, MONITORS)],
        "api-publication-detail": [(pk(w.passage.publication), SIGNED_IN, NOBODY)],
        "api-publication-prepare": [(pk(w.passage.publication), NOBODY, STAFF)],
        "api-publication-commentary": [(pk(w.passage.publication), NOBODY, STAFF)],
        "api-passage-list": [({}, SIGNED_IN, NOBODY)],
        "api-passage-detail": [(pk(w.passage), MONITORS, STAFF)],
        "api-recommendation-list": [({}, SIGNED_IN, MONITORS)],
        "api-recommendation-detail": [(pk(w.advice), MONITORS, STAFF)],
        "api-share-list": [({}, SIGNED_IN, NOBODY)],
        "api-share-detail": [(pk(w.share), MONITORS | {"state"}, NOBODY)],
        "api-share-pdf": [(pk(w.share), MONITORS | {"state"}, NOBODY)],
        "api-report-detail": [(pk(w.report), SIGNED_IN, NOBODY)],
        "api-report-release": [(pk(w.report), NOBODY, {"supervisor"})],
        "api-report-edition": [({**pk(w.report), "kind": "commission"}, MONITORS | {"commission"}, NOBODY)],
        "api-resource-list": [({}, SIGNED_IN, NOBODY)],
        "api-resource-detail": [(pk(w.finding.resource), OWNER, NOBODY)],
        "api-offer-check": [({}, NOBODY, MARKET)],
        "api-what-if-list": [({}, SIGNED_IN, STAFF)],
        "api-what-if-detail": [(pk(w.what_if), MONITORS, NOBODY)],
        "api-screening-replay": [(pk(w.finding.screened), NOBODY, STAFF)],
        "api-screening-list": [({}, SIGNED_IN, STAFF)],
        "api-screening-detail": [(pk(w.finding.screened), MONITORS, NOBODY)],
    }


@pytest.fixture
def world(people):
    w = SimpleNamespace(person=people.participant, company=people.participant.organisation)
    w.affiliation = Affiliation.objects.create(
        organisation=w.company, affiliate=people.third.organisation, first_day=DAY
    )
    load(*paper_market(), levels(TIGHT, 100, 51002, {"economic-maximum": 600}))
    screen(TIGHT)
    w.flag = Flag.objects.get()
    w.finding, w.upload, w.job = Finding.objects.get(), Upload.objects.first(), Job.objects.first()
    w.level = ReferenceLevel.objects.get(resource=w.finding.resource)
    w.applied = mitigation.confirm(people.supervisor, w.finding, ["12"], "Looks inflated")
    w.what_if = mitigation.start_what_if(people.analyst, TIGHT, TIGHT, {"general_conduct_floor": Decimal(300)})
    w.run_2006 = mitigation.start_2006(people.analyst, TIGHT, TIGHT, compare=True)
    w.invoice = invoice(people.participant, DAY)
    w.case = submit(people.participant, [ContentFile(b"Same-day gas was scarce", "a.txt")])
    w.evidence = w.case.attachments.get()
    w.memo = move(
        people.analyst, w.case, "note", {"text": "Looks inflated"}, [ContentFile(b"Looks inflated", "b.txt")]
    ).attachments.get()
    w.draft = draft(people.participant, [ContentFile(b"Unsent thoughts", "c.txt")], calculation="Unsent thoughts")
    w.inquiry = engine.open_case(
        people.analyst,
        KINDS["investigation"],
        {"title": "Suspected withholding", "concern": "x", "origin": "tip", "subject": "other"},
        finding=w.finding,
    ).case
    w.line = Resettlement.objects.create(
        case=w.case, organisation=w.company, resource=w.finding.resource, recorded_at=clock.now()
    )
    w.costs = CostData.objects.create(
        case=w.case,
        organisation=w.company,
        resource=w.finding.resource,
        recorded_at=clock.now(),
        version=1,
        first_day=DAY,
        items={"vom": "2"},
    )
    w.notice = Notification.objects.filter(person=people.participant).first()
    w.view = SavedView.objects.create(person=people.participant, name="Mine")
    w.deadline = w.case.deadlines.get(running=True)
    w.wall = conduct.raise_wall(people.supervisor, people.supervisor2, people.third.organisation, "x")
    w.auction = auction_routes.world(people)
    w.feed = feeds.issue(people.third)
    load(*(text.replace(",101,", ",100,") for text in FILES.values()))
    w.settlement = issue(settle(JUNE), people)
    w.statement, w.unissued = (
        each.statements.get(participant="100") for each in (w.settlement, settle(JUNE, day_cap=1))
    )
    w.rent = MonthlyPer.objects.create(month=JUNE, place="Maine", value="1", working={"steps": [], "tables": []})
    w.report = prepared(people.analyst, brief(people.analyst, "annex"))
    w.share = approval.share(people.supervisor, w.report, people.state.organisation)
    work()
    released(w.report, people.analyst, people.supervisor)
    w.passage = write(people.analyst, brief(people.analyst), "Looks inflated")
    w.advice = Recommendation.objects.create(text="Looks inflated", made_on=DAY, status_on=DAY)
    w.alias = Alias.objects.create(text="APCo", stands_for="Alpha Power")
    return w
