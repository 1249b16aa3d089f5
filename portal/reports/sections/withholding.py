"""The output gap, and the flags of the other screens."""

from collections.abc import Iterator
from decimal import Decimal

from django.db.models import Count, Q

from calc.screens.kinds import Kind
from portal.reports.content import Cell, Figure, Figures, Number, Piece, Table, Text
from portal.reports.editions import BOARD
from portal.reports.sections.scope import Entry, Scope, Tally, ratio
from portal.screens.models import Flag

SOURCE = "the monitor's screens. A flag is a lead, and no finding."


def _output_gap(scope: Scope) -> Iterator[Piece]:
    if not (gaps := {each.day: each.output_gap for each in scope.measures if each.output_gap}):
        yield Text("The output gap could not be measured: it needs reference levels and real-time prices.")
        return
    entries = [
        Entry(day, "any", who, Decimal(mwh)) for day, x in gaps.items() for who, mwh in x["by_participant"].items()
    ]
    total = Tally("output-gap", entries).sum(scope.period, unit="MWh", partial=scope.partial(gaps))
    figures = [Figure("Output gap", total)]
    if all(each["percent_of_load"] is not None for each in gaps.values()):
        mwh, load = sum(each.amount for each in entries), sum(Decimal(each["load_mwh"]) for each in gaps.values())
        figures.append(Figure("Output gap as a share of load", ratio(100 * mwh, load, 2, "%", facts=total.facts)))
    yield Text(
        "The output gap is energy that was economic at reference levels, but was offered above the real-time price and "
        f"not produced. It is an estimate, and no finding of withholding. {scope.covers(gaps).text}"
    )
    yield Figures(figures)


def build(scope: Scope) -> Iterator[Piece]:
    if not scope.measures:
        yield Text("No day of this period has been screened.")
        return
    yield from _output_gap(scope)
    flags = Flag.objects.filter(screened__current=True, day__range=scope.period.span).order_by().values("kind")
    counts = flags.annotate(
        flags=Count("pk"),
        days=Count("day", distinct=True),
        companies=Count("participant", distinct=True, filter=~Q(participant="")),
        impact=Count("pk", filter=Q(price_impact=True)),
    )
    found = {kind: rest for kind, *rest in counts.values_list("kind", "flags", "days", "companies", "impact")}
    rows: list[list[Cell]] = [
        [f"{kind.label} ({kind.section})", *(Number(Decimal(each)) for each in found.get(kind, [0] * 4))]
        for kind in Kind
    ]
    headings = ["Screen", "Flags", "Days", "Companies", "With a price impact"]
    yield Table("Flags raised, by screen", headings, rows, source=SOURCE, audience=BOARD)
