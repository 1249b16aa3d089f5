"""What the two filings of III.13.8 say. Each part is privileged unless it is marked public."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

from calc.auction import model, triggers
from calc.auction.steps import fresh, mw, priced
from portal.auction import facts, figures, history, indexing
from portal.auction.figures import Figure
from portal.auction.history import History
from portal.auction.models import Auction, Run
from portal.cases.workflow import Values
from portal.core import formats

Cell = str | Decimal | None
WITHHELD = "Withheld"
ZONE_KINDS = {"rest-of-pool": "Rest-of-Pool", "import": "Import-constrained", "export": "Export-constrained"}


@dataclass(frozen=True)
class Part:
    title: str
    section: str = ""
    text: str = ""
    headings: Sequence[str] = ()
    rows: Sequence[Sequence[Cell]] = ()
    public: bool = False
    public_rows: Sequence[Sequence[Cell]] | None = None
    """In place of `rows`, where some of their figures would give a company away."""
    notes: Sequence[tuple[str, Sequence[tuple[str, str]]]] = ()
    """Entries too long for a table: each a heading, and its labelled paragraphs."""


def _by_zone(title: str, section: str, headings: list[str], zones: list[list[Cell]], held: list[Figure]) -> Part:
    """With a total. If one zone's figure is withheld they all are, since the rest would give it away."""
    whole = figures.tally("", "MW", (pair for each in held for pair in each.shares.items()))
    hidden = any(figures.gives_away(each.shares) for each in held)
    last: list[Cell] = ["Total", *[""] * (len(headings) - 2)]
    rows = [[*zone, each.total] for zone, each in zip([*zones, last], [*held, whole], strict=True)]
    public = [[*row[:-1], WITHHELD] if hidden else row for row in rows[:-1]]
    public.append([*last, WITHHELD if figures.gives_away(whole.shares) else whole.total])
    return Part(title, section, "", headings, rows, True, public)


def _counts(title: str, section: str, text: str, counts: Sequence[Figure]) -> Part:
    named = {each.label: each.shares for each in counts}

    def safe(figure: Figure) -> bool:
        rest = {who: part - figure.shares.get(who, 0) for who, part in named.get(figure.part_of, {}).items()}
        return not (figures.gives_away(figure.shares) or figures.gives_away(rest))

    rows = [[each.label, formats.quantity(each.total, each.unit)] for each in counts]
    public = [row if safe(each) else [each.label, WITHHELD] for row, each in zip(rows, counts, strict=True)]
    return Part(title, section, text, ("Figure", "Value"), rows, True, public)


def _terms(auction: Auction, given: model.Auction) -> Part:
    rows = [
        ["Capacity Commitment Period", auction.period_name],
        ["First day of the auction", formats.day(auction.first_day)],
        ["Starting price", priced(given.starting_price)],
        ["Dynamic De-List Bid Threshold", priced(given.threshold)],
        ["Installed Capacity Requirement, net of HQICCs", mw(given.net_icr_mw)],
    ]
    return Part("The auction", headings=("Term", "Value"), rows=rows, public=True)


def _name(resource: model.Resource) -> str:
    return f"{resource.name} ({resource.id})" if resource.name else resource.id


def _price(value: object) -> str:
    return formats.quantity(history.amount(value), "$/kW-month")


def _bid_note(record: History) -> list[tuple[str, str]]:
    found, bid = record.said("determine"), history.bid(record)
    pairs = []
    for pair in bid.falling:
        verdict = "accepted" if pair.monitor_price is None else f"the monitor's price is {priced(pair.monitor_price)}"
        after = "; since withdrawn" * pair.withdrawn
        after += "" if pair.revised_price is None else f"; since lowered to {priced(pair.revised_price)}"
        at = "any price" if bid.kind == model.BidKind.ADMINISTRATIVE else priced(pair.price)
        pairs.append(f"Down to {mw(pair.mw)} at {at}: {verdict}{after}.")
    costs = [("Net risk-adjusted going-forward costs", "going_forward"), ("Opportunity costs", "opportunity")]
    return [
        ("Pairs", "\n".join(pairs)),
        *((label, _price(found[name])) for label, name in costs if found[name] is not None),
        *[("Ambient air conditions", "Not verified")] * bid.unverified,
        ("Justified", found["justified"]),
        *[("Not justified", found["unjustified"])] * bool(found["unjustified"]),
    ]


def _project_note(record: History, starting_price: Decimal) -> list[tuple[str, str]]:
    resource, working = history.new_resource(record), fresh()
    assert resource.review
    plain = resource.plain_import
    floor = triggers.offer_floor(resource.review, starting_price, working, plain_import=plain, pivotal=True)
    exempt = resource.renewable and floor <= starting_price
    lines = "\n".join(f"{step.label}: {step.value}" for step in working.steps)
    label = "Offer floor, if its supplier is pivotal" if plain else "Offer floor"
    return [
        (label, lines),
        *[("Renewable Technology Resource", "It may offer below its floor")] * exempt,
        ("Explanation", record.said("determine")["explanation"]),
    ]


def _determinations(auction: Auction, said: Values) -> Iterator[Part]:
    cases = facts.cases(auction, history.BID, history.NEW_RESOURCE).exclude(state="withdrawn")
    records = [History(case) for case in cases.prefetch_related("events")]
    notes: dict[str, list[tuple[str, Sequence[tuple[str, str]]]]] = {
        "rejected": [],
        history.BID: [],
        history.NEW_RESOURCE: [],
    }
    decided = [each for each in records if each.said("determine") or each.said("reject")]
    for record in decided:
        case, heading = record.case, f"{record.case.title}; {record.case.organisation}; {record.case}"
        if case.state == "rejected":
            notes["rejected"].append((heading, [("Reason", record.said("reject")["reason"])]))
        elif case.kind == history.BID:
            notes[case.kind].append((heading, _bid_note(record)))
        else:
            notes[case.kind].append((heading, _project_note(record, Decimal(auction.starting_price))))
    made = [
        figures.tally(
            "Determinations on bids and new resources",
            "",
            ((it.case.organisation_id, 1) for it in decided if it.case.organisation_id),
        )
    ]
    yield Part("Resources and bids rejected", "III.13.8.1(a)(vi)", said["rejected"], notes=notes["rejected"])
    yield _counts("The monitor's review", "III.13.8.1(a)(vii)", "", made)
    yield Part("Determinations on de-list and export bids", "III.13.8.1(a)(vii)", notes=notes[history.BID])
    yield Part("Determinations on new resources", "III.A.21.2(b)(vi)", notes=notes[history.NEW_RESOURCE])


def informational(auction: Auction, said: Values) -> Iterator[Part]:
    given, companies = facts.Facts(auction, in_rounds=False).whole, facts.companies()
    yield _terms(auction, given)
    held = [
        figures.tally(
            "", "MW", ((companies[it.lead].pk, it.mw) for it in given.resources if given.zone_of(it) == zone.id)
        )
        for zone in given.zones
    ]
    zones: list[list[Cell]] = [
        [it.id, ZONE_KINDS[it.kind] + f", in {it.nested_in}" * bool(it.nested_in), it.local_sourcing_mw, it.maximum_mw]
        for it in given.zones
    ]
    headings = ["Zone", "Kind", "Local Sourcing Requirement (MW)", "Maximum Capacity Limit (MW)", "Qualified (MW)"]
    yield _by_zone("Capacity Zones", "III.13.8.1(a)(i), (iv)", headings, zones, held)
    yield Part(
        "Interface limits",
        "III.13.8.1(a)(ii)",
        headings=("Interface", "Zone", "Limit (MW)", "Tie benefits (MW)", "Export limit (MW)"),
        rows=[[it.id, it.zone, it.limit_mw, it.tie_benefits_mw, it.export_limit_mw] for it in given.interfaces],
        public=True,
    )
    yield Part("Transmission lines in service", "III.13.8.1(a)(iii)", said["lines"], public=True)
    multipliers = f"The reserve ratio is {said['reserve_ratio']}, and the loss factor {said['loss_factor']}."
    yield Part("Multipliers for Demand Resources", "III.13.8.1(a)(v)", multipliers, public=True)
    points: list[list[Cell]] = [[each.zone or "System", each.mw, each.price] for each in given.demand_curve]
    yield Part("Demand curves", headings=("Curve", "MW", "$/kW-month"), rows=points, public=True)
    prices: list[list[Cell]] = [[each.title, each.source, each.price] for each in indexing.in_force(auction)]
    yield Part("Offer Review Trigger Prices", "III.A.21.1", "", ("Technology", "Source", "$/kW-month"), prices, True)
    yield Part(
        "Resources accepted",
        "III.13.8.1(a)(vi)",
        headings=("Resource", "Lead Market Participant", "Location", "Status", "Qualified (MW)"),
        rows=[
            [_name(it), companies[it.lead].name, it.at, "New" if it.new else "Existing", it.mw]
            for it in given.resources
        ],
    )
    yield from _determinations(auction, said)


def results(auction: Auction, run: Run, said: Values) -> Iterator[Part]:
    found, awards = figures.of_run(run), list(run.awards.select_related("organisation").order_by("zone", "resource"))
    yield _terms(auction, run.given)
    zones: list[list[Cell]] = [[each.zone, ZONE_KINDS[each.kind], each.price] for each in found.zones]
    headings = ["Zone", "Kind", "Price ($/kW-month)", "Obligations (MW)"]
    yield _by_zone(
        "Zones and clearing prices", "III.13.8.2(a)", headings, zones, [it.obligations for it in found.zones]
    )
    ties: list[list[Cell]] = [
        [each.id, run.given.ties[each.id].zone, each.price] for each in run.found.places if each.kind == "interface"
    ]
    yield Part("Prices for imports", "III.13.8.2(a)", "", ("Interface", "Zone", "Price ($/kW-month)"), ties, True)
    yield Part(
        "Capacity Supply Obligations",
        "III.13.8.2(a)",
        headings=("Zone", "Resource", "Lead Market Participant", "Status", "Obligation (MW)"),
        rows=[
            [it.zone, str(it), it.organisation.name, _status(it.found.resource), it.found.obligation_mw]
            for it in awards
            if it.found.obligation_mw
        ],
    )
    selected = [each for each in awards if each.found.obligation_mw]
    yield Part(
        "Long Lead Time Generating Facilities",
        "III.13.8.2(a)",
        headings=("Facility", "Selected from behind it in the queue"),
        rows=[
            [
                str(each),
                "; ".join(str(it) for it in selected if it.found.resource.conditional_on == each.resource) or "None",
            ]
            for each in awards
            if each.found.resource.long_lead
        ],
    )
    yield Part(
        "Bids rejected for reliability",
        "III.13.8.2(a)",
        headings=("Resource", "Bid", "Reason"),
        rows=[
            [str(it), bid.kind.term, bid.rejected] for it in awards for bid in it.found.resource.bids if bid.rejected
        ],
    )
    proof = "proven optimal" if run.proven else f"not proven optimal: its gap is {formats.money(run.found.gap)} a month"
    text = [
        said["competitiveness"],
        f"The auction ended in round {found.rounds}. Its clearing is {proof}.",
        f"The auctioneer and the ISO have {'' if said['certified'] else 'not '}certified that all who took part were "
        "qualified, and that the auction followed III.13.",
    ]
    yield _counts("Competitiveness", "III.13.8.2(b)", "\n\n".join(text), found.review)


def _status(resource: model.Resource) -> str:
    return "New, conditional" if resource.conditional_on else "New" if resource.new else "Existing"
