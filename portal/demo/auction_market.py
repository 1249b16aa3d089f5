"""The demo's Forward Capacity Auction, as the rows of its tables."""

from datetime import date

from calc.auction.indexing import index_names
from calc.settlement import months
from portal.auction import tables
from portal.demo.capacity_market import IN_THE_NORTH, OTHERS, POOL
from portal.demo.cast import HARBOR, NORTH, PLANTS
from portal.demo.register import INTERMITTENT

TIE = "DEMO-TIE"
Rows = list[dict[str, object]]
CURVES = {
    "": ((7300, 13.1), (7600, 8), (7950, 4.6), (8350, 2), (8800, 0)),
    HARBOR: ((550, 6), (700, 1.5), (900, 0)),
    NORTH: ((1100, 0), (1250, -1.2), (1500, -5)),
}
IN_ROUNDS = (
    ("71013", "dynamic", 4.2, 0),
    ("71021", "dynamic", 3.9, 500),
    ("71031", "dynamic", 4.1, 600),
    ("71033", "dynamic", 4.25, 0),
    ("71061", "dynamic", 3.95, 0),
    ("71062", "dynamic", 3.2, 0),
    ("71042", "dynamic", 2.1, 250),
    ("72001", "dynamic", 1.8, 100),
    ("73005", "dynamic", 2.6, 0),
)


def _resources() -> Rows:
    rows: Rows = [
        {
            "resource": each.asset,
            "name": each.name,
            "participant": each.lead,
            "location": NORTH if each.asset in IN_THE_NORTH else HARBOR if each.zone == HARBOR else POOL,
            "resource_kind": "intermittent" if each.asset == INTERMITTENT else "generator",
            "qualified_mw": each.mw // 4 if each.asset == INTERMITTENT else each.mw,
            "economic_minimum_mw": 0 if each.asset == INTERMITTENT else each.mw * (8 if each.mw <= 300 else 3) // 10,
        }
        for each in PLANTS
    ]
    for key, lead, zone, kind, name, mw, _ in OTHERS:
        place = {"location": TIE if kind == "import" else zone, "resource_kind": kind, "qualified_mw": mw}
        rows.append({"resource": key, "name": name, "participant": lead, **place})
    return rows


def set_up(period: date, indexed_to: date) -> dict[tables.Table, Rows]:
    """The cost model is a year older than the auction, so its trigger price is indexed."""
    then = months.shift(indexed_to, -months.YEAR)
    model = {"technology": "combustion-turbine", "base_period": months.shift(period, -months.YEAR)}
    rates = {"qualified_percent": 95, "discount_percent": 5.5, "tax_percent": 27, "inflation_percent": 2}
    costs = {"gas_turbines": 380, "other_equipment": 150, "construction_labor": 170, "materials": 60}
    costs |= {"electric_interconnection": 55, "operating_labor": 19, "site_leasing": 4}
    revenues = {"energy_revenue": 25, "energy_revenue_now": 23.5}
    return {
        tables.ZONES: [
            {"zone": POOL, "zone_kind": "rest-of-pool"},
            {"zone": HARBOR, "zone_kind": "import-constrained", "local_sourcing_mw": 620},
            {"zone": NORTH, "zone_kind": "export-constrained", "maximum_mw": 1250},
        ],
        tables.INTERFACES: [
            {"interface": TIE, "zone": POOL, "limit_mw": 450, "tie_benefits_mw": 100, "export_limit_mw": 200}
        ],
        tables.CURVES: [
            {"zone": zone, "mw": mw, "price": price} for zone, points in CURVES.items() for mw, price in points
        ],
        tables.EXISTING: _resources(),
        tables.MODELS: [{**model, "indices_through": then, "depreciation": "macrs-15", **rates, **costs, **revenues}],
        tables.INDICES: [
            {"index": name, "month": month, "value": 200 + rise * (3 + number)}
            for number, name in enumerate(index_names(tables.REVIEW))
            for rise, month in enumerate((then, indexed_to))
        ],
    }


def rounds() -> dict[tables.Table, Rows]:
    reason = "Its loss would overload the lines into the harbor on a peak day."
    return {
        tables.BIDS: [
            dict(zip(("resource", "bid_kind", "price", "offered_mw"), row, strict=True)) for row in IN_ROUNDS
        ],
        tables.REJECTIONS: [{"resource": "71013", "bid_kind": "dynamic", "reason": reason}],
    }
