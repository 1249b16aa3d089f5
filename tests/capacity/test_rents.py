"""Peak Energy Rent from stored hours. Gas at $5 gives a Strike Price of $110."""

from datetime import date
from decimal import Decimal as D

import pytest

from portal.capacity import services
from portal.core.errors import Refused
from tests.support import finish, fuel, load, prices, system

NOVEMBER = date(2010, 11, 1)
HOURS = [(f"2010-11-{day:02}", hour) for day in range(1, 31) for hour in [*range(1, 25), *["02X"] * (day == 7)]]
DEAR = {("2010-11-07", 2): 210, ("2010-11-07", "02X"): 310, ("2010-11-30", 24): 210, ("2010-11-15", 1): 110}


def rent(higher_fuel=False):
    return finish(services.start_per(None, NOVEMBER, D(28000), "gas", "oil", higher_fuel))


def fill(hours=HOURS, quoted=(1, 9, 17, 25)):
    quotes = [
        (f"2010-11-{day:02}", *each) for day in quoted for each in (("gas", 5, "$/MMBtu"), ("oil", 1.385, "$/gallon"))
    ]
    load(
        prices((*hour, "Hub", 999, DEAR.get(hour, 40)) for hour in hours),
        system((*hour, 14000 if hour[1] == 24 else 30000, 0, 0) for hour in HOURS),
        fuel(quotes),
    )


def test_a_month_has_both_of_its_repeated_hours(db, browse):
    fill()
    found = rent()
    assert D(found["monthly_per"]["hub"]) == (100 + 200 + D(100) / 2) * D("0.95") / 1000
    assert "3 of 721" in browse("analyst").get(f"/capacity/statements/per/{found['locations'][0]['id']}/").text
    # Oil is $10 an MMBtu, so its Strike Price is $235.40.
    assert D(rent(higher_fuel=True)["monthly_per"]["hub"]) == (310 - D("235.40")) * D("0.95") / 1000
    load(prices([("2010-11-15", 1, "Hub", 999, 120)]))
    assert D(rent()["monthly_per"]["hub"]) == (100 + 200 + 50 + 10) * D("0.95") / 1000


def test_a_missing_hour_or_a_stale_quote_is_never_zero(db):
    fill([hour for hour in HOURS if hour[1] != "02X"], quoted=(1, 9, 17, 26))
    with pytest.raises(Refused, match=r"(?s)gas fuel price for 25 Nov 2010\..*prices at .*Hub for 7 Nov 2010\."):
        rent()
