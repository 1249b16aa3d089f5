from datetime import UTC, date, datetime, timedelta

import pytest

from portal.accounts.models import Resource
from portal.core.errors import Refused
from portal.marketdata import markets, readers
from portal.marketdata.layouts import TEMPLATES
from portal.marketdata.nyiso import bids
from portal.marketdata.nyiso.datasets import DATASETS
from tests.nyiso.support import BID_HEADER, PRICE_HEADER, SUPPLIERS, bid, csv, hours, lbmps, send, supplier
from tests.support import SHARED, needs_shared

pytestmark = pytest.mark.usefixtures("new_york")
SPRING, AUTUMN = date(2024, 3, 10), date(2024, 11, 3)
FIRST = hours(date(2024, 1, 15))[0]


def read(text, name="x.csv"):
    return readers.read(name, text.encode()).readings[0].frame


def stamped(*rows):
    return csv(PRICE_HEADER, ((stamp, "WEST", 1, price, 0, 0) for stamp, price in rows))


@pytest.mark.parametrize(("day", "count"), [(SPRING, 23), (AUTUMN, 25)])
@pytest.mark.parametrize("order", [list, reversed])
def test_hourly_prices_across_a_clock_change(day, count, order):
    rows = [(at, zone, n) for n, at in enumerate(hours(day)) for zone in ("WEST", "N.Y.C.")]
    found = read(lbmps(order(rows)), "damlbmp.csv").filter(location="WEST").sort("hour")
    assert found["hour", "da_lbmp"].rows() == [(at, 100 * n) for n, at in enumerate(hours(day))]
    assert found["day"].to_list() == [day] * count


@pytest.mark.parametrize("day", [SPRING, AUTUMN])
def test_interval_prices_across_a_clock_change(day):
    rows = [(at + timedelta(minutes=5 * k), "WEST", n) for n, at in enumerate(hours(day)) for k in range(1, 13)]
    assert read(lbmps(rows)).sort("hour")["hour", "rt_lbmp"].rows() == [
        (at, 100 * n) for n, at in enumerate(hours(day))
    ]


def test_intervals_are_weighted_by_their_length_and_a_gap_is_left_out():
    grid = [(f"01/15/2024 {m // 60:02}:{m % 60:02}:00", 10) for m in range(5, 125, 5) if m not in (80, 85)]
    contents = readers.read("x.csv", stamped(grid[0], ("01/15/2024 00:06:30", 410), *grid[1:]).encode())
    # 90 seconds at $400 more adds $10 to the hour.
    assert contents.readings[0].frame["hour", "rt_lbmp"].rows() == [(FIRST, 2000)]
    assert "1 hour" in contents.notes[0]


@pytest.mark.parametrize(
    ("stamp", "name"),
    [
        ("2/1/2024 13:00", "damlbmp"),
        ("2/1/24 1:00 PM", "damlbmp"),
        ("2024-02-01T13:00:00", "damlbmp"),
        ("45323.5416666667", "damlbmp"),
        ("01/02/2024 13:00", "20240201damlbmp"),
    ],
)
def test_stamps_as_a_spreadsheet_saves_them(stamp, name):
    assert read(stamped((stamp, 1)), name)["hour"].item() == datetime(2024, 2, 1, 18, tzinfo=UTC)


ONE_BID = bid(5, FIRST, "DAM", ".50")


@pytest.mark.parametrize(
    ("text", "name", "message"),
    [
        (stamped(("01/15/2024 00:00", 1)), "prices.csv", "could be of either market"),
        (stamped(("01/15/2024 00:05", 1)), "damlbmp.csv", "named as day-ahead"),
        (stamped(("01/15/2024 00:05", 1)), "realtime.csv", "no whole hour"),
        (stamped(("03/10/2024 02:00", 1)), "damlbmp.csv", "row 2.*skipped this time"),
        (stamped(("01/15/2024 25:00", 1)), "damlbmp.csv", "no such time"),
        (stamped(*[("01/15/2024 01:00", 1)] * 2), "damlbmp.csv", "row 3.*row 2 has the same time"),
        (stamped(*[("11/03/2024 01:00", 1)] * 3), "damlbmp.csv", "row 4.*row 3 has the same time"),
        (csv(BID_HEADER, []), "x.csv", "no data"),
        (csv(BID_HEADER, [bid(5, FIRST, "DAM", "")]), "x.csv", "both its MW and its price"),
        (csv(BID_HEADER, [(*ONE_BID[:10], 150, 1, 2, 7)]), "x.csv", "running totals"),
        (csv(BID_HEADER, [(*ONE_BID[:2], 2, *ONE_BID[3:])]), "x.csv", "covers one hour"),
        (csv(BID_HEADER.replace("$/MW1", "cost"), [ONE_BID]), "x.csv", r"Dispatch \$/MW1.*missing"),
        (csv(SUPPLIERS, [supplier(1, 100, 5, since="")]), "x.csv", "existing_since"),
        (
            "date,hour_ending,participant,zone,day_ahead_mwh,actual_mwh\n2024-01-15,1,1,Maine,1,1",
            "x.csv",
            "not a load zone",
        ),
        ("first_day,holder,held,tie\n2024-01-01,1,2,interest", "x.csv", "an interest needs this"),
        (TEMPLATES["system"], "x.csv", "no header row of a known layout"),
    ],
)
def test_a_bad_file_is_told_why(text, name, message):
    with pytest.raises(Refused, match=message):
        read(text, name)


def test_bids_read_the_same_in_pieces_and_errors_keep_their_row(monkeypatch):
    rows = [bid(5, at, "HAM", ".50") for at in hours(AUTUMN)]
    whole = read(csv(BID_HEADER, rows))
    monkeypatch.setattr(bids, "PIECE", 600)
    assert read(csv(BID_HEADER, rows)).equals(whole)
    assert whole["day", "market", "asset", "mw_1", "price_1"].rows() == [(AUTUMN, "real-time", "5", 200_000, 50)] * 25
    with pytest.raises(Refused, match=r"row 27.*row 2 has the same generator"):
        read(csv(BID_HEADER, [*rows, rows[0]]))
    with pytest.raises(Refused, match=r"row 27.*not a number"):
        read(csv(BID_HEADER, [*rows, bid(6, FIRST, "DAM", "dear")]))


def test_every_template_imports(db):
    named = {f"damlbmp-{name}": text for name, text in markets.templates().items()}
    assert {each["kind"]: each["status"] for each in send(**named)["files"]} == dict.fromkeys(DATASETS, "imported")


def test_a_sale_is_followed_whichever_row_comes_first(people):
    header = "first_day,asset,participant,generator_kind"
    send(csv(header, [("2024-06-01", 5, 200, "thermal")]))
    send(csv(header, [("2024-01-01", 5, 100, "thermal")]))
    owners = [Resource.objects.get().owner_on(date(2024, *day)).market_id for day in ((5, 31), (6, 1), (12, 31))]
    assert owners == ["100", "200", "200"]


@needs_shared
def test_the_real_price_files():
    folder = SHARED / "data" / "nyiso" / "lbmp"
    assert read((folder / "20170312damlbmp_zone.csv").read_text(), "20170312damlbmp_zone.csv").height == 23 * 15
    text = (folder / "20220801realtime_zone.csv").read_text()
    # Hour 10 has two stamps off the grid.
    rows = [line.replace('"', "").split(",") for line in text.splitlines() if "N.Y.C." in line]
    ends = [
        (sum(int(n) * unit for n, unit in zip(r[0][11:].split(":"), (3600, 60, 1), strict=True)), float(r[3]))
        for r in rows
    ]
    weighted = sum((end - ends[n - 1][0]) * price for n, (end, price) in enumerate(ends) if 32400 < end <= 36000) / 3600
    found = read(text).filter(location="N.Y.C.").sort("hour")
    assert (found.height, found["rt_lbmp"][9]) == (24, round(weighted * 100))
