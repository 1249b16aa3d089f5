"""What happens on the demo's unusual days: each type of mitigation, a cap, an adjustment, and withholding."""

from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from calc.clocks.hours import DAY

TIGHT_PEAK_MW = 8450
AFTERNOON, EVENING, MORNING, ALL_DAY = range(15, 25), range(16, 21), range(7, 10), range(1, 25)


class MarkUp(NamedTuple):
    """An offer at `price`, or at `times` its cost, with its fees at `fees` times theirs."""

    hours: range
    price: int = 0
    times: float = 1
    fees: float = 1
    day_ahead: bool = False


class Commitment(NamedTuple):
    asset: str
    first_hour: int
    hours: int
    start: str = "cold"
    reason: str = "economic"


@dataclass(frozen=True)
class Episode:
    peak_mw: int = 0
    mark_ups: dict[str, MarkUp] = field(default_factory=dict)
    constrained: range = range(0)
    """The hours in which the harbor's imports bind."""
    manual: dict[str, range] = field(default_factory=dict)
    commitments: tuple[Commitment, ...] = ()
    withheld: dict[str, range] = field(default_factory=dict)
    """The real-time hours in which an asset offers only part of its capacity, with no outage."""


def _tight(assets: tuple[str, ...], price: int, peak_mw: int = TIGHT_PEAK_MW) -> Episode:
    return Episode(peak_mw, dict.fromkeys(assets, MarkUp(AFTERNOON, price)))


def episodes(start: date, today: date) -> dict[date, Episode]:
    """`start` is the first day of the quarter that the demo reports on."""
    example, sample, placeholder = ("71011", "71012"), ("71021", "71022"), ("71031", "71032")
    harbor = Episode(
        mark_ups={"71023": MarkUp(EVENING, 190, day_ahead=True), "71013": MarkUp(EVENING, times=1.32)},
        constrained=EVENING,
        commitments=(Commitment("71013", 16, 5, "online"),),
    )
    manual = Episode(mark_ups={"71061": MarkUp(ALL_DAY, times=1.3)}, manual={"71061": MORNING})
    return {
        **{start + days * DAY: Episode(mw) for days, mw in ((12, 6900), (19, 7500), (37, 7100), (61, 6700))},
        start + 20 * DAY: _tight(example, 420),
        start + 27 * DAY: harbor,
        start + 38 * DAY: _tight(sample, 380),
        start + 45 * DAY: manual,
        start + 55 * DAY: _tight(placeholder, 510),
        start + 70 * DAY: _tight(("71013",), 260, 7300),  # fails conduct, but sets no price
        today - 18 * DAY: Episode(mark_ups={"71033": MarkUp(EVENING, 1450), "71042": MarkUp(EVENING, 58)}),
        today - 16 * DAY: Episode(
            7500, {"71031": MarkUp(EVENING, times=3.6, fees=2.9)}, commitments=(Commitment("71031", 16, 5, "online"),)
        ),
        today - 14 * DAY: Episode(7700, withheld={"71022": EVENING}),
        today - 12 * DAY: harbor,
        today - 9 * DAY: _tight(example, 350),
        today - 7 * DAY: Episode(
            mark_ups={"71032": MarkUp(ALL_DAY, times=1.25, fees=1.25)},
            commitments=(Commitment("71032", 21, 6, reason="voltage"),),
        ),
        today - 5 * DAY: Episode(
            mark_ups={"71062": MarkUp(EVENING, fees=4)}, commitments=(Commitment("71062", 17, 3),)
        ),
        today - 4 * DAY: manual,
        today - 2 * DAY: _tight(sample, 460),
    }
