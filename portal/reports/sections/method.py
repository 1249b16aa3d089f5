from collections.abc import Collection
from datetime import date

from calc.rulebooks import Rulebook
from portal.core import formats
from portal.reports.content import WITHHELD, Section, Text
from portal.reports.editions import EVERYONE, UNREDACTED
from portal.reports.periods import Period


def covers(period: Period, days: Collection[date], hours: int) -> Text:
    return Text(
        f"This covers {len(days)} of the period's {period.days} days ({formats.count(hours, 'hour')}): "
        f"{formats.day_ranges(days)}."
    )


def method(rules: Rulebook) -> Section:
    values = rules.values
    return Section(
        "Method",
        [
            Text(
                "Every figure is computed from the data on file when this report was prepared. Each section says which "
                "days it covers; a day without data is left out, and never counted as zero. Means weight each hour "
                "equally. Days and hours are in Eastern prevailing time."
            ),
            Text(
                "The monitor repeats the tariff's mitigation tests after the fact, and its results are estimates. "
                "Where start times are not on file, every available offer counts toward the supply margin. Where "
                "schedules are not, reference levels are inferred from offers at or below the LMP. Where the ISO's own "
                "LMPs are not, price impact comes from re-dispatch. Mitigation is called applied only once the ISO's "
                "record or a supervisor has confirmed it."
            ),
            Text(
                "This edition identifies no company, resource, offer or cost. A figure reads "
                f"“{WITHHELD}” if it is made up by fewer than {values.redaction_group_size.value} participants, "
                f"if one of them makes up over {values.redaction_dominance.value}% of it, or if subtracting it from "
                "another figure would leave such a group. Those limits are the monitor's assumed reading of the "
                "Information Policy.",
                audience=EVERYONE - UNREDACTED,
            ),
        ],
    )
