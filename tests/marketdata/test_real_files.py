"""The published files, against figures worked out here from their own cells."""

import csv
import json
from datetime import date
from decimal import Decimal

import fastexcel
import pytest

from portal.accounts.models import Resource
from portal.marketdata.datasets import RESOURCES
from portal.marketdata.store import Snapshot
from portal.screens.models import Flag, Measures
from tests.marketdata.files import frame, on_file, read, send
from tests.support import SHARED, load, needs_shared, screen

pytestmark = needs_shared
DATA = SHARED / "data"


def files(*patterns):
    return {path.name: path.read_bytes() for pattern in patterns for path in sorted(DATA.glob(pattern))}


def records(name):
    return list(csv.reader((DATA / name).read_text().splitlines()))


def total(cells, places):
    return sum(Decimal(str(cell)) for cell in cells if cell is not None).scaleb(places)


@pytest.mark.django_db
def test_a_year_of_hourly_sheets():
    assert [each["rows"] for each in send(files("isone/hourly/2010*"))["files"]] == [8760] * 4
    rows = records("isone/hourly/2010_smd_hourly_ISONE CA.csv")[1:]
    load = on_file("system", date(2010, 1, 1), date(2010, 12, 31))
    assert (load["hour"].n_unique(), load["load"].sum()) == (8760, total((row[3] for row in rows), 3))
    july = on_file("prices", date(2010, 7, 1), date(2010, 7, 31)).filter(location=".H.INTERNAL_HUB")
    assert july["rt_lmp"].sum() == total((row[8] for row in rows if row[0].startswith("2010-07")), 2)
    assert [on_file("zone-load", date(2010, *day)).height for day in ((3, 14), (11, 7))] == [3 * 23, 3 * 25]


def test_the_hourly_workbook():
    path = DATA / "isone/hourly/2017_smd_hourly.xls"
    contents = read(path.read_bytes(), path.name)
    assert (contents.rows, {each.frame.height for each in contents.readings}) == (9 * 120 * 24, {120 * 24 - 1})
    cells = fastexcel.read_excel(path).load_sheet("VT").to_polars()["RT_LMP"].to_list()
    del cells[(31 + 28 + 11) * 24 + 1]  # hour 2 of 12 March
    (vermont,) = (each.frame for each in contents.readings if "“VT”" in each.file and each.dataset.name == "prices")
    assert vermont["rt_lmp"].to_list() == [round(cell * 100) for cell in cells]
    assert set(vermont["location"]) == {".Z.VERMONT"}


def test_system_load():
    name = "isone/other/hourlysystemdemand_202407.csv"
    assert frame((DATA / name).read_bytes())["load"].sum() == total((r[3] for r in records(name) if r[0] == "D"), 3)
    for content, hours in zip(files("isone/other/*.json").values(), (23, 25), strict=True):
        entries, rows = json.loads(content)["HourlySystemLoads"]["HourlySystemLoad"], frame(content)
        assert (rows["day"].n_unique(), rows["hour"].n_unique()) == (1, hours)
        assert rows["load"].sum() == total((each["Load"] for each in entries), 3)


def test_ftr_results():
    name = "isone/other/monthly_ftr_auction_results_202410.csv"
    december = [row for row in records(name) if row[1] == "OCT 2024 DEC"]
    paid = sum(Decimal(row[12]) * Decimal(row[13]) * (-1 if row[10] == "SELL" else 1) for row in december)
    contents = read((DATA / name).read_bytes())
    rows = contents.readings[0].frame.filter(day=date(2024, 12, 1))
    assert (contents.rows, (rows["mw"] * rows["price"]).sum()) == (3898, paid * 10**5)


@pytest.mark.parametrize(
    ("name", "tab", "index"),
    [("natural-gas-daily.xls", "Data 1", "henry-hub"), ("PET_PRI_SPT_S1_D.xls", "Data 5", "ny-harbor-ulsd")],
)
def test_eia_prices(name, tab, index):
    cells = fastexcel.read_excel(DATA / "fuel" / name).load_sheet(tab, header_row=2, dtypes={1: "float"}).to_polars()
    expected = [(day.date(), index, round(price * 10**6)) for day, price, *_ in cells.rows() if price is not None]
    assert frame((DATA / "fuel" / name).read_bytes()).select("day", "index", "price").rows() == expected


@pytest.mark.django_db
@pytest.mark.parametrize("order", [1, -1])
def test_eleven_scc_assets_collide_with_masked_ids(order):
    for pattern in ["isone/other/scc_*", "isone/offers/hbrealtime*22.csv"][::order]:
        result = send(files(pattern))
    assert "rows for 11 assets" in str(result)
    assert Snapshot().standing(RESOURCES, date(2025, 6, 22)).height == 2782 - 11
    assert Resource.objects.filter(last_offered__isnull=False, name__startswith="Asset ").count() == 433


def test_the_scc_report_beside_masked_offers_raises_no_flag(db):
    paths = ["offers/hbrealtimeenergyoffer_20250624.csv", "other/scc_july_2024.xlsx"]
    send(files(*(f"isone/{each}" for each in paths)))
    load("date,hour_ending,asset,outage_mw,outage_kind\n2025-06-24,,,,\n")
    screen(date(2025, 6, 24))
    assert not Flag.objects.exists()
    assert "the SCC report lists it" in str(Measures.objects.get().not_tested)
