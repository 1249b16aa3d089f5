"""III.13.7.2.2.A and III.13.7.3: exports, charges to load, and the Capacity Transfer Rights fund."""

from collections import defaultdict
from fractions import Fraction

from tests.capacity.independent.money import KW, rounded
from tests.capacity.independent.rights import right_mw


def load_obligations(now):
    """MW by participant and zone."""
    credits = now.rows("hqiccs", "participant")
    total = sum(map(now.obligation, now.resources)) + sum(Fraction(row["hqicc_mw"]) for row in credits)
    peaks = {zone: Fraction(row["peak_two_years_before_mw"]) for zone, row in now.zones.items()}
    loads, mw = now.rows("capacity-loads", "participant", "zone"), defaultdict(Fraction)
    for row in loads:
        zone = row["zone"]
        last_year = sum(Fraction(each["peak_last_year_mw"]) for each in loads if each["zone"] == zone)
        requirement = total * peaks[zone] / sum(peaks.values())
        mw[row["participant"], zone] += requirement * Fraction(row["peak_last_year_mw"]) / last_year
    for row in credits:
        mw[row["participant"], row["zone"]] -= Fraction(row["hqicc_mw"])
    for row in now.rows("load-bilaterals", "bilateral"):
        mw[row["shedding_participant"], row["zone"]] -= Fraction(row["bilateral_mw"])
        mw[row["acquiring_participant"], row["zone"]] += Fraction(row["bilateral_mw"])
    for resource in now.resources:
        for row in now.positions(resource, "self-supply"):
            mw[row["designated_for"], row["designated_zone"] or now.zone_of(resource)] -= Fraction(row["position_mw"])
    return mw


def by_participant(obligations, zones):
    weights = defaultdict(Fraction)
    for (participant, zone), mw in obligations.items():
        if zone in zones:
            weights[participant] += mw
    return weights


def across(now, zone):
    return now.zones[zone]["adjoins"] or "Rest-of-Pool"


def behind(now, zone):
    """A constrained zone, and those nested in it."""
    nested = [each for each in now.zones if each != "Rest-of-Pool" and across(now, each) == zone]
    return {zone}.union(*(behind(now, each) for each in nested))


def settle_exports(now, book, obligations):
    """Return what they add to the cost that each zone's price recovers."""
    costs, charges, credits = defaultdict(Fraction), defaultdict(Fraction), defaultdict(Fraction)
    for row in now.rows("capacity-exports", "resource", "interface_zone"):
        source, sink = now.zone_of(row["resource"]), row["interface_zone"]
        kinds = now.zones[source]["zone_kind"], now.zones[sink]["zone_kind"]
        if source == sink or kinds[0] == "import-constrained" or kinds[1] == "export-constrained":
            continue
        kw = Fraction(row["export_mw"]) * KW
        spread, base = (now.price(sink) - now.price(source)) * kw, now.price(source) * kw
        key = now.key(row["resource"], "export-charge", sink)
        if now.market.switch("price_includes_exports"):
            book.write(book.round(-spread), *key)
            costs[source] += base
            costs[sink] -= spread + base
        else:
            book.write(rounded(-spread), *key)
            charges[source] -= rounded(base)
            credits[sink] += rounded(spread) + rounded(base)
    for kind, pools in (("export-load-charge", charges), ("export-load-credit", credits)):
        for zone, amount in pools.items():
            book.share(amount, by_participant(obligations, {zone}), kind, zone)
    return costs


def settle_rights(now, book, obligations, prices, bought):
    rights = [row for row in now.rows("transfer-rights", "right") if row["zone"] in now.zones]
    netted = defaultdict(Fraction, obligations)
    for row in rights:
        if row["right_kind"] == "pool-planned":
            netted[row["participant"], row["zone"]] -= right_mw(now, row, book)
    for zone in set(now.zones) - {"Rest-of-Pool"}:
        other, inside = across(now, zone), behind(now, zone)
        load, supply = sum(by_participant(obligations, inside).values()), sum(bought[each] for each in inside)
        if now.zones[zone]["zone_kind"] == "import-constrained":
            # III.13.7.3.3.2(a) names the Capacity Zone, and one nested in it is another Capacity Zone.
            into, out_of, flow, sharing = zone, other, load - supply, {zone}
        else:
            into, out_of, flow, sharing = other, zone, supply - load, set(now.zones) - inside
        left = (prices[into] - prices[out_of]) * flow * KW
        for row in rights:
            if row["zone"] == zone:
                value = (now.price(into) - now.price(out_of)) * right_mw(now, row, book) * KW
                book.write(book.round(value), row["participant"], "transfer-right", zone, "", row["right"])
                book.seen.add(row["right_kind"])
                left -= value
        if len(inside) > 1:
            book.seen.add("nested zone")
        book.share(book.round(left), by_participant(netted, sharing), "ctr-share", zone)


def settle_load(now, book, paid, refund):
    """`paid` is each zone's exact payments to resources, less PER."""
    obligations = load_obligations(now)
    exports, prices, bought = settle_exports(now, book, obligations), {}, {}
    for zone in now.zones:
        resources = [each for each in now.resources if now.zone_of(each) == zone]
        own = sum(now.mw(each, "self-supply") for each in resources)
        bought[zone] = sum(map(now.obligation, resources)) - own
        counted = own if now.market.switch("price_counts_self_supply") else 0
        prices[zone] = (paid[zone] + exports[zone]) / (bought[zone] + counted) / KW
        book.write(rounded(-prices[zone] * counted * KW), "", "shortfall", zone)
    for (participant, zone), mw in obligations.items():
        book.write(book.round(-mw * prices[zone] * KW), participant, "load-charge", zone)
        if mw < 0:
            book.seen.add("negative load obligation")
    settle_rights(now, book, obligations, prices, bought)
    book.share(refund, by_participant(obligations, now.zones), "demand-refund", "")
