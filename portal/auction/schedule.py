"""An auction's calendar: the days that staff set, and the tariff's clocks that run from them."""

from datetime import date, datetime, time

from calc.clocks.hours import EASTERN
from portal.auction.models import Auction
from portal.cases import deadlines
from portal.cases.models import Deadline, Event, Side
from portal.cases.workflow import Clock

SECTION = "III.13.1"
DAYS = {
    "interest_due": "Send a Show of Interest for a new resource",
    "retirement_due": "Send a Permanent or Retirement De-List Bid",
    "existing_due": "Send a Static De-List Bid or an export bid",
    "new_due": "Send a new resource's qualification package",
    "determinations_due": "Issue the qualification determination",
    "first_day": "Begin the auction",
}
MONITORS_DAYS = ("determinations_due", "first_day")
LIMIT, REDUCTION, ORDER = "rationing-minimum-limit", "capacity-reduction", "commission-order"


def set_day(auction: Auction, name: str, met_at: datetime | None = None, *, optional: bool = False) -> Clock:
    side = Side.MONITOR if name in MONITORS_DAYS else Side.PARTICIPANT
    due = getattr(auction, name)
    return Clock(name, side, auction.dated_on, met_at, optional=optional, set_for=due, about=DAYS[name])


def _moment(filing: Event) -> datetime:
    day, hour = date.fromisoformat(filing.values["filed_on"]), time.fromisoformat(filing.values["filed_at"])
    return datetime.combine(day, hour, EASTERN)


def filed_on(auction: Auction, move: str) -> date | None:
    """The latest, since an amended filing starts its clocks again. Reopened results have none."""
    event = auction.case.latest(move, *["reopen"] * (move == "file-results"))
    return _moment(event).date() if event and event.move == move else None


def delaying_order(auction: Auction) -> date | None:
    """The day of the last order that changed a determination in time to put the auction off (III.13.8.1(b))."""
    filed = filed_on(auction, "file-information")
    orders = (each.values for each in auction.case.events.filter(move="record-order"))
    days = [date.fromisoformat(each["ordered_on"]) for each in orders if each["modifies"] and not each["waives_wait"]]
    return max((day for day in days if filed and day <= deadlines.count(ORDER, filed).due), default=None)


def companies_clocks(auction: Auction) -> list[Clock]:
    """Rights that any participant may use, or leave."""
    filings = {"informational-challenge": "file-information", "results-objection": "file-results"}
    return [
        *(set_day(auction, name, optional=True) for name in DAYS if name not in MONITORS_DAYS),
        Clock(LIMIT, Side.PARTICIPANT, auction.first_day, optional=True),
        *(
            Clock(
                name, Side.PARTICIPANT, (day := filed_on(auction, move)), None, "Awaiting the filing." * (not day), True
            )
            for name, move in filings.items()
        ),
    ]


def clocks(auction: Auction) -> list[Clock]:
    first, filed, order = auction.first_day, filed_on(auction, "file-information"), delaying_order(auction)
    made = auction.case.events.filter(move="file-information").first()
    return [
        *companies_clocks(auction),
        *(set_day(auction, name, optional=True) for name in MONITORS_DAYS),
        Clock(
            REDUCTION, Side.PARTICIPANT, first, note="The bar lasts until the determinations are due.", optional=True
        ),
        Clock("informational-filing", Side.MONITOR, first, _moment(made) if made else None),
        Clock(ORDER, Side.MONITOR, filed, note="Awaiting the filing." * (not filed), optional=True),
        *[Clock("auction-after-order", Side.MONITOR, order, optional=True)] * bool(order),
        Clock("capacity-pivotal-notice", Side.MONITOR, first, auction.case.when("give-notice")),
    ]


def calendar(auction: Auction) -> list[Deadline]:
    """Soonest first. It is the same for everyone, and needs no case of the reader's."""
    found = [deadlines.preview(each, SECTION) for each in clocks(auction)]
    return sorted(found, key=lambda each: each.due_at.timestamp() if each.due_at else float("inf"))
