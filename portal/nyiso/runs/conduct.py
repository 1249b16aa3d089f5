"""The conduct and impact screens on a day's generator bids, and the default bids that they warrant (23.4.2)."""

from collections import defaultdict
from datetime import datetime
from decimal import Decimal

import polars as pl

from calc.clocks.hours import hour_ending
from calc.nyiso import default_bid as rules
from calc.units import dollars, megawatts, show
from portal.core import formats
from portal.marketdata.nyiso import datasets as data
from portal.nyiso.runs.day import Block, Day, as_blocks
from portal.nyiso.runs.found import Found, table
from portal.nyiso.runs.sources import party_of

ZERO = Decimal(0)
COLUMNS = {
    "Hour ending": None,
    "From": "MW",
    "To": "MW",
    "Bid": "$/MWh",
    "Reference level": "$/MWh",
    "Threshold": "$/MWh",
    "Reference rests on": None,
}


class Screen:
    def __init__(self, day: Day, bids: pl.DataFrame, blocks: pl.DataFrame) -> None:
        self.day = day
        above = as_blocks(blocks.filter(pl.col("price") > pl.col("reference")))
        self.failing = [
            each for each in above if rules.fails_conduct(each.price, *self._basis(each), values=day.values)
        ]
        self.capacity = dict(bids.group_by("asset").agg(pl.col("upper_limit").max()).rows())
        self.failing_mw: dict[tuple[datetime, str, str | None], Decimal] = defaultdict(Decimal)
        for each in self.failing:
            self.failing_mw[each.hour, each.market, day.leads.get(each.asset)] += each.high - each.low
        self.pairs: dict[tuple[str, str], dict[datetime, dict[str, Decimal]]] = defaultdict(dict)
        for row in day.rows(data.IMPACTS):
            both = {name: dollars(row[name]) for name in ("lbmp_as_bid", "lbmp_at_reference")}
            self.pairs[row["asset"], row["market"]][row["hour"]] = both
        self.mitigated: set[tuple[str, str, int]] = set()
        self.impact_untested: set[tuple[str, str, int]] = set()

    def _basis(self, block: Block) -> tuple[Decimal, Decimal | None]:
        assert block.reference is not None
        return block.reference, self.day.area_threshold(block.hour, block.market, block.asset)

    def _limit(self, block: Block) -> Decimal:
        return rules.conduct_limit(*self._basis(block), self.day.values)

    def _given(self, own: list[Block]) -> rules.DefaultBidInput:
        day, asset, market = self.day, own[0].asset, own[0].market
        generator, party = day.generators.get(asset, {}), day.leads.get(asset)
        group = day.affiliates.by_control(party) if party else set()
        hours: dict[datetime, dict[str, Decimal | None]] = {
            at: dict(both) for at, both in self.pairs[asset, market].items()
        }
        # Each hour is judged on the block that is furthest over its threshold.
        for each in sorted(own, key=lambda block: block.price - self._limit(block)):
            reference, area = self._basis(each)
            failing = sum((self.failing_mw[each.hour, market, member] for member in group), ZERO) if group else None
            bid = {"bid": each.price, "reference": reference, "area_threshold": area, "failing_mw": failing}
            hours.setdefault(each.hour, {}).update(bid)
        controlled = sum(max(kw, 0) for other, kw in self.capacity.items() if day.leads.get(other) in group)
        return rules.DefaultBidInput.model_validate(
            {
                "market": market,
                "component": own[0].component,
                "generator": generator.get("generator_kind", "other"),
                "controlled_mw": megawatts(controlled) if group else None,
                "exemption_withdrawn": generator.get("exemption_withdrawn") == "yes",
                "minimum_run_hours": generator.get("minimum_run_hours") or 1,
                "hours_in_day": len(day.numbers),
                "hours": [{"hour": day.numbers[at], **facts} for at, facts in hours.items()],
            }
        )

    def _row(self, block: Block) -> list[object]:
        basis = f"{block.history:,} {'bid-hours (indicative)' if block.indicative else 'accepted bid-hours'}"
        basis += f": mean {show(dollars(block.mean), '$')}, median {show(dollars(block.median), '$')}"
        return [hour_ending(block.hour), block.low, block.high, block.price, block.reference, self._limit(block), basis]

    def judge(self, own: list[Block]) -> Found:
        """`own` is the failing blocks of one part of one Generator's bids in one market."""
        day, first, working = self.day, own[0], self.day.hourly_working()
        working.cite(day.values.reference_history)
        working.add("Reference level", "The lower of the mean and the median", section="23.3.1.4", assumed=True)
        result = rules.default_bid(self._given(own), working)
        day.mitigated |= {each for each in own if day.numbers[each.hour] in result.mitigated}
        self.mitigated |= {(first.asset, first.market, hour) for hour in result.mitigated}
        self.impact_untested |= {(first.asset, first.market, hour) for hour in result.impact_untested}

        def spell(numbers: list[int]) -> str:
            return formats.hour_ranges(day.hour_names(numbers), day.day)

        # One level for the whole curve must not hold any block below its own.
        part, level = first.component.replace("-", " "), max(self._basis(each)[0] for each in own)
        said = [f"Its {first.market} {part} bid fails conduct in hours ending {spell(result.fails_conduct)}."]
        said += [f"{reason}." for reason in result.exemptions]
        if result.mitigated:
            said.append(f"A default bid is warranted in hours ending {spell(result.mitigated)}.")
        elif not result.exemptions:
            said.append("Its impact could not be tested." if result.impact_untested else "It has no price impact.")
        said += ["The reference level is indicative."] * any(each.indicative for each in own)
        return Found(
            "default-bid" if result.mitigated else "conduct",
            " ".join(said),
            working,
            day.leads.get(first.asset),
            first.asset,
            market=first.market,
            facts={"component": first.component, "market": first.market, "level": level},
            tables=table("Blocks that fail", COLUMNS, map(self._row, own)),
        )


def _beyond_default_bids(day: Day) -> None:
    for measure in day.measures("default-bid"):
        assert measure.resource
        assert measure.organisation
        terms, working = measure.terms, day.working()
        over = [
            (hour_ending(each.hour), each.low, each.high, each.price)
            for each in day.blocks_of(measure.resource.market_id)
            if (each.market, each.component) == (terms["market"], terms["component"])
            and each.price > Decimal(terms["level"])
        ]
        if rows := table("Blocks above it", dict(list(COLUMNS.items())[:4]), over):
            working.add(str(measure), measure.summary, section="23.4.2.2.1")
            level = formats.quantity(terms["level"], "$/MWh")
            text = f"The default bid of {level} replaces {formats.count(len(over), 'block')}."
            party, asset = party_of(measure.organisation), measure.resource.market_id
            day.run.found.append(Found("breach", text, working, party, asset, market=terms["market"], tables=rows))


def screen(day: Day) -> None:
    run = day.run
    run.figures |= dict.fromkeys(("bids", "conduct_failures", "mitigated_offer_hours"))
    if day.bids is None or day.blocks is None:
        run.not_tested.append("Conduct: no generator bids are on file.")
        return
    found = Screen(day, day.bids, day.blocks)
    parts: dict[tuple[str, str, str], list[Block]] = defaultdict(list)
    for each in found.failing:
        parts[each.asset, each.market, each.component].append(each)
    run.found += sorted((found.judge(parts[key]) for key in sorted(parts)), key=lambda each: each.kind != "default-bid")
    _beyond_default_bids(day)

    failures = len({(each.asset, each.market, each.hour) for each in found.failing})
    untested, indicative = day.blocks["reference"].null_count(), int(day.blocks["indicative"].sum())
    run.figures["bids"] = day.bids.height
    if untested < day.blocks.height:
        all_untested = failures and len(found.impact_untested) == failures
        run.figures["conduct_failures"] = failures
        run.figures["mitigated_offer_hours"] = None if all_untested else len(found.mitigated)
    run.working.add("Blocks tested for conduct", day.blocks.height - untested, section="23.3.1.2")
    run.working.add("Of those, against an indicative reference level", indicative, section="23.3.1.4", assumed=True)
    if untested:
        run.not_tested.append(f"Conduct of {formats.count(untested, 'block')}: no earlier bid covers their MW.")
    if found.impact_untested:
        count = formats.count(len(found.impact_untested), "failing bid-hour")
        run.not_tested.append(f"Impact of {count}: their LBMPs as bid and at reference levels are not on file.")
    if unknown := {each.asset for each in found.failing} - day.generators.keys():
        run.not_tested.append(f"Exemptions of {formats.count(len(unknown), 'Generator')}: not in the generators file.")
    run.not_tested.append("Start-up bids and guarantee payments: the bid files do not have them.")
