"""Small auctions, and their best surplus by trying every award. It shares no code with the engine."""

import itertools
from fractions import Fraction

INSIDE = {
    "": {"pool", "city", "north", "far", "tie", "link"},
    "city": {"city"},
    "north": {"north", "far", "link"},
    "far": {"far"},
    "tie": {"tie"},
    "link": {"link"},
}


def draw(dice, unit):
    """Quantities are whole multiples of `unit` MW, and prices are few, so that ties are common."""

    def size(low, high):
        return dice.randint(low, high) * unit

    def curve(zone, prices):
        ends = sorted(dice.sample(range(1, 18 if not zone else 7), len(prices)))
        return [{"zone": zone, "mw": end * unit, "price": price} for end, price in zip(ends, prices, strict=True)]

    points = curve("", sorted(dice.choices(range(10), k=dice.randint(2, 4)), reverse=True))
    zones, interfaces, places = [{"id": "pool", "kind": "rest-of-pool"}], [], ["pool"]
    if dice.random() < 0.75:
        zones += [{"id": "city", "kind": "import"}, {"id": "north", "kind": "export"}]
        zones.append({"id": "far", "kind": "export", "nested_in": "north"})
        interfaces = [{"id": "tie", "zone": "pool", "limit_mw": size(1, 4)}]
        interfaces.append({"id": "link", "zone": "north", "limit_mw": size(1, 4)})
        places = ["pool", "city", "north", *dice.sample(["far", "tie", "link"], 2)]
        for zone, limit in zip(zones[1:], ("local_sourcing_mw", "maximum_mw", "maximum_mw"), strict=True):
            if dice.random() < 0.5:
                zone[limit] = size(1, 5)
            else:
                points += curve(
                    zone["id"], [dice.randint(1, 5), 0] if zone["kind"] == "import" else [0, -dice.randint(1, 5)]
                )
    offers = []
    for number in range(dice.randint(2, 6)):
        units = dice.randint(1, 4)
        least = dice.choice([0, units, dice.randint(1, units)])
        offer = {"id": f"o{number}", "price": dice.choice([0, 2, 2, 3, 3, 5]), "at": dice.choice(places)}
        offers.append(offer | {"mw": units * unit, "minimum_mw": least * unit, "site": dice.choice([None] * 4 + ["s"])})
    return {"demand_curve": points, "zones": zones, "interfaces": interfaces, "offers": offers}


def area(points, quantity):
    points = [(Fraction(0), Fraction(points[0]["price"])), *((Fraction(p["mw"]), Fraction(p["price"])) for p in points)]
    total = min(points[-1][1], 0) * max(quantity - points[-1][0], 0)
    for (left, high), (right, low) in itertools.pairwise(points):
        width = min(quantity, right) - left
        if width > 0:
            total += width * (high + (low - high) * width / (right - left) / 2)
    return total


def surplus(auction, awards):
    """Dollars a month, or None if the awards break a rule."""
    offers = list(zip(auction["offers"], map(Fraction, awards), strict=True))

    def total(name):
        return sum(mw for offer, mw in offers if offer["at"] in INSIDE[name])

    if any(mw and not offer["minimum_mw"] <= mw <= offer["mw"] for offer, mw in offers):
        return None
    if sum(1 for offer, mw in offers if mw and offer["site"]) > 1:
        return None
    for each in (*auction["zones"][1:], *auction["interfaces"]):
        there = sum(offer["mw"] for offer, _ in offers if offer["at"] == each["id"])
        if total(each["id"]) < min(each.get("local_sourcing_mw", 0), there):
            return None
        if total(each["id"]) > each.get("maximum_mw", each.get("limit_mw", 10**6)):
            return None
    curves = {
        p["zone"]: [q for q in auction["demand_curve"] if q["zone"] == p["zone"]] for p in auction["demand_curve"]
    }
    worth = sum(area(points, total(zone)) for zone, points in curves.items())
    return 1000 * (worth - sum(offer["price"] * mw for offer, mw in offers))


def best(auction, unit):
    choices = [
        {0, *(n * unit for n in range(int(offer["minimum_mw"] / unit), int(offer["mw"] / unit) + 1))}
        for offer in auction["offers"]
    ]
    found = (surplus(auction, awards) for awards in itertools.product(*choices))
    return max((each for each in found if each is not None), default=None)
