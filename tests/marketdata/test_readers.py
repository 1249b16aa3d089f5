import re
from datetime import UTC, date, datetime

import pytest

from portal.core.errors import Refused
from portal.marketdata.layouts import TEMPLATES
from tests.marketdata.files import frame, read
from tests.support import HEADER, fuel, offer, offer_report, prices, system

DAY = date(2025, 6, 24)
CLEAN = "date,hour_ending,location,da_lmp,rt_lmp\n2025-06-24,19,.H.INTERNAL_HUB,1234.5,-12\n"
NOTED = "date,hour_ending,load_mw,net_import_mw,reserve_mw,note\n"
OFFERS = offer_report([offer(DAY, "01", 7, 81, (10.5, 40), (20, 60)), offer(DAY, "02", 7, 81, (10.5, 100))])


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        f"Prix d'été\n\n{CLEAN}\n,,,,\n".encode("cp1252"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(".H.INTERNAL_HUB", "4000.0"),
        CLEAN.replace("1234.5,-12", '"$1,234.50",(12.00)'),
        CLEAN.replace("1234.5", "1234.5000000000002"),
        CLEAN.replace("2025-06-24", "6/24/25"),
        CLEAN.replace("2025-06-24", "24/06/2025 00:00"),
        CLEAN.replace("2025-06-24", "24-Jun-25"),
        CLEAN.replace("2025-06-24", "45832"),
        CLEAN.replace(",19,", ",1.9E+01,").replace("-12", "12.00-"),
        "Date;Hour Ending;Location;DA LMP;RT LMP\n24.06.2025;19;Hub;1.234,50;-12,00",
        "rt_lmp, note, da_lmp, location, hour_ending, date\n-12, x, 1234.5, .h.internal_hub, 19, 2025-06-24\n",
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(content):
    expected = (DAY, datetime(2025, 6, 24, 22, tzinfo=UTC), ".H.INTERNAL_HUB", 123450, -1200, None)
    assert frame(content).drop("row").rows() == [expected]


def test_an_offer_report_survives_a_spreadsheet():
    resaved = (
        OFFERS.replace('"', "")
        .replace("06/24/2025,0", "6/24/2025,")
        .replace(" lines", " lines,,,,")
        .replace("\n", "\r\n")
    )
    for text in (OFFERS, resaved):
        rows = frame(text).select("participant", "asset", "economic_max", "price_1", "mw_1", "mw_2").rows()
        assert rows == [("7", "81", 100_000, 1050, 40_000, 60_000), ("7", "81", 100_000, 1050, 100_000, None)]


@pytest.mark.parametrize("form", ["06/0{}/2025", "0{}/06/2025"])
def test_a_report_of_several_days_keeps_its_months(form):
    rows = [offer(DAY, 1, 7, 81, (1, 1)).replace("06/24/2025", form.format(day)) for day in (6, 7, 8)]
    text = '"C","Report for: 06/06/2025 - 06/08/2025"\n' + offer_report(rows)
    assert list(frame(text)["day"]) == [date(2025, 6, day) for day in (6, 7, 8)]


def test_a_reports_own_date_shows_that_its_rows_were_turned_day_first():
    text = '"C","Report for: 02/03/2025 - 02/03/2025"\n' + OFFERS.replace("06/24/2025", "03/02/2025")
    assert set(frame(text)["day"]) == {date(2025, 2, 3)}


def test_a_report_whose_dates_a_spreadsheet_swapped_is_refused():
    text = '"C","Report for: 02/03/2025 - 02/03/2025"\n' + OFFERS.replace("06/24/2025", "2025-03-02")
    with pytest.raises(Refused, match="swapped days and months"):
        read(text)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("1234.5", "n/a"), "file.csv, row 2, column “da_lmp”: 'n/a' is not a number"),
        (CLEAN.replace("1234.5", "12.345"), "more than 2 decimal places"),
        (CLEAN.replace("1234.5", "1,234.5"), "row 2: it has more cells than the header"),
        (CLEAN.replace("1234.5,-12", ","), "both prices are empty"),
        (CLEAN.replace("2025-06-24", "03/02/2025"), "could have its day or its month first"),
        (CLEAN.replace("2025-06-24", "2025-02-30"), "column “date”: '2025-02-30' is not a date"),
        (CLEAN.replace(",19,", ",0,"), "'0' is not an hour ending"),
        (CLEAN.replace(",19,", ",2X,"), "24 Jun 2025 has no hour ending 2X"),
        (CLEAN.replace(",rt_lmp", ""), "row 1, column “rt_lmp”: this column is missing"),
        (CLEAN.replace(".H.", '".H.'), "row 2: a quotation mark"),
        (CLEAN.replace(".H.INTERNAL_HUB", "Узел").encode("cp1251"), "unaccented letters"),
        (CLEAN + "\n" + CLEAN.split("\n")[1], "row 4, column “location”: row 2 has the same hour and location"),
        (CLEAN[:-8], "row 2: the row stops short"),
        (CLEAN + "2025-06-24,20,Hub,29.85\n2025-06-24,21,Hub,1,1\n", "row 3: the row stops short"),
        (CLEAN + "2025-06-24,20,Hub,1,234.50,\n", "row 3: it has more cells"),
        (NOTED + "2025-06-24,1,13,200,2400,2200,\n", "row 2: it has more cells"),
        (NOTED + '2025-06-24,1,1,0,0,"\n2025-06-24,2,1,0,0,\n2025-06-24,3,1,0,0,"\n', "row 2: a quotation mark here"),
        (system([(DAY, 1, '"13,200"', '"2,400"', '"2,40"')]), "'2,40' is not a number"),
        (system([(DAY, 1, "13.200", 0, 0)]).replace(",", "\t"), "or a thousands separator"),
        (CLEAN.split("\n")[0], "a header but no data"),
        ("date;hour_ending;load_mw;net_import_mw;reserve_mw\n2025-06-24;1;13.216;0;0", "or a thousands separator"),
        (system([(DAY, 1, -5, 0, 0)]), "column “load_mw”: '-5' is negative"),
        (fuel([(DAY, "gas", 3, "therm")]), "one of: $/MMBtu, $/gallon"),
        ("a,b\n1,2\n", "no header row of a known layout"),
        (b"PK\x03\x04", "not a workbook or zip that can be read"),
        (b"\x1f\x8b\x08", "a gzip archive"),
        (OFFERS.replace("2 lines", "3 lines"), "row 5: the T row counts 3 data rows, but the file has 2"),
        (OFFERS.split('"T"')[0], "no closing T row"),
        (OFFERS.replace("Real-Time", "Some"), "whether it is day-ahead or real-time"),
        (OFFERS.replace("ECONOMIC", "ON"), "row 3, column “Unit Status”"),
        (OFFERS.replace(",20,60", ",,60"), "column “Segment 2 Price”: the segment has MW but no price"),
        (OFFERS.replace("02,7,", "02,8,"), "row 4, column “Masked Lead Participant ID”"),
    ],
)
def test_a_bad_file_is_told_where_and_why(content, message):
    with pytest.raises(Refused, match=re.escape(message)):
        read(content)


@pytest.mark.parametrize("text", ["No data exists for this period.\n", f'{HEADER}\n"T","0 lines"\n'])
def test_the_isos_empty_report_has_no_rows(text):
    reading = read(text, "hbdayaheadenergyoffer_20250101.csv")
    assert (reading.kind, reading.rows) == ("day-ahead-offers", 0)


@pytest.mark.parametrize(
    ("day", "names", "utc"),
    [
        ("2025-11-02", ["01", "02", "02X", "03"], [4, 5, 6, 7]),
        ("2025-03-09", [1, 2, 4], [5, 6, 7]),
        ("2025-03-09", [1, 3, 4], [5, 6, 7]),
    ],
)
def test_hours_around_a_clock_change(day, names, utc):
    rows = frame(prices((day, name, "Hub", 1, 1) for name in names))
    assert [hour.hour for hour in rows["hour"]] == utc


def test_a_spring_day_cannot_have_both_hours_2_and_3():
    with pytest.raises(Refused, match=r"row 3.*23 hours"):
        read(prices(("2025-03-09", name, "Hub", 1, 1) for name in (2, 3)))


@pytest.mark.parametrize("name", TEMPLATES)
def test_each_template_reads_as_its_own_kind(name):
    reading = read(TEMPLATES[name])
    assert (reading.kind, reading.rows) == (name, 1)
