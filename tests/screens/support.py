"""Files for the screens, and a look at what they found."""

from datetime import date, timedelta
from html import unescape

from dateutil.relativedelta import relativedelta
from django.utils.html import strip_tags

from calc.calculators import CALCULATORS
from portal.screens.models import Flag, Measures
from tests.support import HEADER, HOURS, offer, offer_report

HUB = ".H.INTERNAL_HUB"
DAY = date(2025, 3, 4)  # a Tuesday
SPRING, AUTUMN = date(2025, 3, 9), date(2025, 11, 2)
RESOURCES = "first_day,asset,node,zone,fuel_index,summer_mw,winter_mw,intermittent"
OUTAGES = "date,hour_ending,asset,outage_mw,outage_kind"
SCHEDULES = "date,hour_ending,market,asset,output_mw,dispatch_mw"
VIRTUALS = "date,hour_ending,participant,location,side,cleared_mw"
LOAD_BIDS = "date,hour_ending,participant,day_ahead_mw,real_time_mw"
FTRS = "first_day,last_day,ftr,participant,source,sink,class,mw,price_per_mw"
CONGESTION = "date,hour_ending,location,da_lmp,rt_lmp,da_congestion"


def plain(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows), ""])


def hours(day):
    return {SPRING: [1, 2, *range(4, 25)], AUTUMN: [1, 2, "2X", *range(3, 25)]}.get(day, list(HOURS))


def period(last, days=28):
    return [(day, hour) for day in (last - timedelta(back) for back in range(days)) for hour in hours(day)]


def any_offer(*days):
    """A day is screened only if it has an offer."""
    return offer_report(offer(day, hour, 100, 1, (20, 100)) for day in days for hour in hours(day))


def offers_with(columns, rows, market="Real-Time"):
    """Each row is an `offer` and its cells for the further columns."""
    report = offer_report((",".join(map(str, row)) for row in rows), market)
    return report.replace(HEADER, f"{HEADER},{columns}")


def capabilities(day, mw_by_asset):
    return plain(RESOURCES, ((day, a, f"N{a}", "WEST", "", mw, mw, "no") for a, mw in mw_by_asset.items()))


def no_outages(day):
    return plain(OUTAGES, [(day, "", "", "", "")])


def levels(day, lead, asset, items):
    return plain("first_day,participant,asset,item,value", ((day, lead, asset, *each) for each in items.items()))


def month(day):
    return day.replace(day=1), day + relativedelta(day=31)


def flags(kind):
    return list(Flag.objects.filter(kind=kind, screened__current=True))


def measures():
    return Measures.objects.get(screened__current=True)


def not_tested():
    return " ".join(measures().not_tested)


def rows(flag, caption):
    return next(each["rows"] for each in flag.tables if each["caption"] == caption)


def page(client, record):
    """The words on a record's page, or at an address."""
    response = client.get(record if isinstance(record, str) else record.get_absolute_url())
    assert response.status_code == 200
    return " ".join(unescape(strip_tags(response.text.replace("><", "> <"))).split())


def calculate(name, **given):
    return CALCULATORS[name].run(given)["result"]
