"""The screens' part in each day's run: what they read, and how their result is stored."""

from collections.abc import Iterable
from datetime import date
from typing import TYPE_CHECKING, Any

from calc.clocks.hours import DAY
from calc.rulebooks import Rulebook, Value
from portal.accounts.models import Organisation, Resource
from portal.marketdata import datasets as data
from portal.mitigation.extensions import Span
from portal.mitigation.models import ScreenedDay
from portal.screens.models import Flag, Measures

if TYPE_CHECKING:
    from portal.mitigation.screening import DayResult

FLAG = ("kind", "asset", "participant", "summary", "hours", "price_impact", "amount", "estimated", "steps", "tables")
MEASURES = ("concentration", "residual_supply", "output_gap", "not_tested")


def period_start(day: date, period: Value) -> date:
    """A rolling period ends with the day that is screened."""
    return day - (int(period.value) - 1) * DAY


def _keys(model: type[Resource | Organisation], ids: set[str]) -> dict[str, Any]:
    return dict(model.objects.filter(market_id__in=ids - {""}).values_list("market_id", "pk"))


class DailyScreens:
    name = "flags and measures"

    def reads(self, day: date, rules: Rulebook) -> Iterable[Span]:
        values = rules.on(day).values
        return [
            *((each, period_start(day, values.divergence_period), day) for each in (data.PRICES, data.VIRTUAL_BIDS)),
            (data.LOAD_BIDS, period_start(day, values.under_bidding_period), day),
            *((each, day, day) for each in (data.OUTAGES, data.FTRS, data.SHIFT_FACTORS)),
        ]

    def compute(self, result: "DayResult") -> dict[str, Any]:
        from portal.screens.run.day import screen_day  # Polars must stay out of the parent that forks workers

        return screen_day(result)

    def store(self, screened: ScreenedDay, computed: dict[str, Any]) -> None:
        flags, whose = computed["flags"], {"screened": screened, "day": screened.day}
        resources = _keys(Resource, {each["asset"] for each in flags})
        companies = _keys(Organisation, {each["participant"] for each in flags})
        Flag.objects.bulk_create(
            Flag(
                **whose,
                **each,
                position=position,
                resource_id=resources.get(each["asset"]),
                organisation_id=companies.get(each["participant"]),
            )
            for position, each in enumerate(flags)
        )
        Measures.objects.create(**whose, **{name: computed[name] for name in MEASURES})

    def stored(self, screened: ScreenedDay) -> dict[str, Any]:
        measures = Measures.objects.filter(screened=screened).values(*MEASURES).first()
        return {"flags": list(Flag.objects.filter(screened=screened).values(*FLAG)), **(measures or {})}

    def count(self, computed: dict[str, Any]) -> int:
        return len(computed["flags"])


DAILY = DailyScreens()
