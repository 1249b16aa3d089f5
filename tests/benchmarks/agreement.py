"""Compares what the product stored for a day with the pandas version's result."""

from decimal import Decimal

from calc.clocks.hours import hour_ending, hours_by_name

MARKETS = ("day-ahead", "real-time")


def _named(frame):
    """Rows that start with the market, the hour ending and the asset."""
    names = {hour: hour_ending(hour.to_pydatetime()) for hour in frame["hour"].unique()}
    frame = frame.assign(hour=frame["hour"].map(names), asset=frame["asset"].astype(str))
    return frame.astype(object).where(frame.notna(), None).itertuples(index=False)


def _number(value):
    return None if value is None else float(value)


def _spelled_out(ranges, day):
    """The hours in "1 to 3, 7"."""
    names = list(hours_by_name(day))
    for part in filter(None, ranges.split(", ")):
        first, _, last = part.partition(" to ")
        yield from names[names.index(first) : names.index(last or first) + 1]


def from_pandas(result):
    return {
        "finding": {row[:4]: row[4:] for row in _named(result.findings)},
        "mitigated price": {row[:4]: row[4] for row in _named(result.mitigated_prices)},
        "reference level": {row[:5]: row[5] for row in _named(result.reference_levels)},
    }


def from_product(day):
    from portal.mitigation.models import Finding, ReferenceLevel

    findings, prices, levels = {}, {}, {}
    current = {"day": day, "screened__current": True}
    for asset, hours in Finding.objects.filter(**current).values_list("resource__market_id", "hours"):
        for hour in hours:
            offer, low = (hour["market"], hour["hour_ending"], asset), Decimal(0)
            for test in hour["tests"]:
                if test["conduct_failed"] or test["mitigated"]:
                    findings[*offer, test["type"]] = test["conduct_failed"], test["mitigated"]
            for block in hour["blocks"] if hour["mitigated"] else ():
                prices[*offer, float(low)] = _number(block["mitigated_to"])
                low += Decimal(block["mw"])
    for asset, blocks in ReferenceLevel.objects.filter(**current).values_list("resource__market_id", "blocks"):
        for block in blocks:
            span = float(block["from_mw"]), float(block["to_mw"])
            for market in MARKETS:
                for name in _spelled_out(block[market.replace("-", "_")], day):
                    levels[market, name, asset, *span] = _number(block["price"])
    return {"finding": findings, "mitigated price": prices, "reference level": levels}


def differences(day, result):
    ours, theirs = from_product(day), from_pandas(result)
    return [
        f"{day}, {what} {key}: the product has {ours[what].get(key, 'none')}, pandas {theirs[what].get(key, 'none')}"
        for what in ours
        for key in sorted({key for key, _ in ours[what].items() ^ theirs[what].items()})
    ]
