from datetime import date

from portal.accounts import ownership
from portal.accounts import services as accounts
from portal.accounts.forms import InvoiceForm
from portal.accounts.models import Resource
from portal.cases import drafts, engine
from portal.cases.kinds import KINDS
from tests.support import work

DAY = date(2025, 1, 20)
HOUR = {"hour_ending": "18", "mwh": "100", "offer": "1500", "reference": "900", "lmp": "1100"}
# Verified at $1,350, the hour pays $1,350 in place of the $1,100 LMP: $25,000 on 100 MWh.
VERIFICATION = {
    "hours": [HOUR | {"updated_reference": "1350"}],
    "fuel_cost": "134000",
    "vom_cost": "1000",
    "explanation": "The invoice supports most of the price.",
}


def resource_of(user):
    resource, new = Resource.objects.get_or_create(
        market_id=f"9{user.organisation.market_id}0", name=f"Plant of {user.username}"
    )
    if new:
        ownership.record_owner(None, resource, user.organisation, date(2020, 1, 1), None)
    return resource


def request_values(user, **changes):
    return {
        "resource": str(resource_of(user).pk),
        "operating_day": DAY.isoformat(),
        "hours": [HOUR],
        "fuel_cost": "149000",
        "vom_cost": "1000",
        "claimed": "40000",
        "calculation": "Gas burned times the price paid.",
        "explanation": "Same-day gas was scarce.",
        **changes,
    }


def as_posted(values):
    """Form values as a browser sends them."""
    rows = {f"hours-{n}-{key}": cell for n, row in enumerate(values.get("hours", [])) for key, cell in row.items()}
    return {key: value for key, value in values.items() if key != "hours"} | rows


def invoice(user, received, number="1", instance=None, day=DAY):
    days = {"first_day": day, "last_day": day, "issued_on": received, "received_on": received}
    return accounts.save(
        None,
        InvoiceForm({"organisation": user.organisation_id, "number": number, **days}, instance=instance),
        "invoice",
    )


def draft(user, files=(), **changes):
    return drafts.start_draft(user, KINDS["cost-recovery"], request_values(user, **changes), files)


def move(user, case, name, values=None, files=(), **options):
    event = engine.make_move(user, case, name, values or {}, files, **options)
    case.refresh_from_db()
    return event


def submit(user, files=(), **changes):
    case = draft(user, files, **changes)
    move(user, case, "submit", case.draft)
    return case


def decide(people, case, verification=VERIFICATION):
    move(people.analyst, case, "find-complete")
    move(people.analyst, case, "verify", verification)
    work()
    move(people.supervisor, case, "approve")
    work()
    case.refresh_from_db()
    return case
