"""What stands in the demo's market from its first day: resources, costs, obligations and agreements."""

from collections.abc import Iterator
from datetime import date

from calc import rulebooks
from portal.demo.cast import HARBOR, INLAND, OIL, PLANTS, Plant
from portal.marketdata import plain_layouts as layouts
from portal.marketdata.columns import Layout

IMPORT_LIMIT_MW = 900
PARTIAL, FORWARD_RESERVE, COST_OF_SERVICE, INTERMITTENT = "71023", "71062", "71042", "71071"

Rows = list[list[object]]


def fees(plant: Plant) -> list[int]:
    """Its hot, intermediate and cold Start-Up Fees and its No-Load Fee, in dollars."""
    return [plant.mw * each if plant.fuel else 0 for each in (20, 28, 40, 2)]


def economic_min(plant: Plant) -> int:
    return plant.mw * 3 // 10 if plant.fuel else 0


def _costs(plant: Plant) -> Iterator[tuple[str, object]]:
    if plant.fuel:
        heat = float(rulebooks.load().values.oil_heat_content.value) if plant.fuel == OIL else 1
        yield "heat-rate", round(plant.rate * heat, 4)
        yield from {"minimum-run-time": 1 + plant.mw // 300, "minimum-down-time": 1 + plant.mw // 400}.items()
    elif plant.rate > 0:
        yield "opportunity-cost", plant.rate
    if plant.fuel and plant.mw <= 300:
        yield from {"hot-notification-time": 0.1, "hot-start-up-time": 0.4}.items()
    yield from zip(
        ("hot-start-other", "intermediate-start-other", "cold-start-other", "no-load-other"), fees(plant), strict=True
    )
    yield from {"economic-minimum": economic_min(plant), "economic-maximum": plant.mw}.items()


def standing(first: date) -> dict[Layout, Rows]:
    since = [first, ""]
    return {
        layouts.RESOURCES: [
            [
                *since,
                p.asset,
                p.name,
                "",
                p.node,
                p.zone,
                p.fuel,
                p.mw,
                p.mw,
                "yes" if p.asset == INTERMITTENT else "no",
            ]
            for p in PLANTS
        ],
        layouts.COST_DATA: [[*since, plant.lead, plant.asset, *item] for plant in PLANTS for item in _costs(plant)],
        layouts.OBLIGATIONS: [[*since, p.asset, p.mw // 2 if p.asset == PARTIAL else p.mw] for p in PLANTS],
        layouts.INTERFACES: [[*since, *ends, IMPORT_LIMIT_MW] for ends in ((INLAND, HARBOR), (HARBOR, INLAND))],
        layouts.FORWARD_RESERVE: [[*since, FORWARD_RESERVE, 120, 180]],
        layouts.COST_OF_SERVICE: [[*since, COST_OF_SERVICE, 40]],
    }
