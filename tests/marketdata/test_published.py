import json
import re
from datetime import date, timedelta

import pytest

from portal.core.errors import Refused
from portal.marketdata.layouts import TEMPLATES
from tests.marketdata.files import (
    frame,
    ftr_results,
    lines,
    lmp_report,
    read,
    scc_report,
    scc_rows,
    tagged,
    utc,
    workbook,
)

LMPS = [("11/02/2025", "02", ".H.INTERNAL_HUB", 31.5, 0), ("11/02/2025", "02X", "UN.Test  13.8", -4.07, -30.01)]
REAL_TIME = "Real-Time Energy Market Final Hourly LMP Report"
OLD, NEW = (
    "Date,Hour,DA_DEMD,DEMAND,DA_LMP,DA_CC,RT_LMP,SYSLoad",
    "Date,Hr_End,DA_Demand,RT_Demand,DA_LMP,DA_CC,RT_LMP,x",
)
LOAD = tagged("Real-Time Hourly System Load Report", "Date,Hour Ending,Total Load", ["03/09/2025,03,9876.54"])
GAS = lines("Back to Contents,Data 1", "Sourcekey,RNGWHHD", "Date,Henry Hub", '"Jan 07, 2025",3.5', '"Jan 08, 2025",')
AWARD = "OCT 2024 DEC,BUY,ONPEAK,2.5,-8.31"
JULY = date(2024, 7, 2)


def hourly(day, *rows, header=OLD):
    """Each row has an hour, its load, and its day-ahead and real-time prices."""
    return lines(header, *(f"{day},{hour},1,{load},{da},0,{rt},2" for hour, load, da, rt in rows))


def service(*entries, location="32"):
    loads = [{"BeginDate": start, "Location": {"@LocId": location}, "Load": load} for start, load in entries]
    return json.dumps({"HourlySystemLoads": {"HourlySystemLoad": loads[0] if len(loads) == 1 else loads}})


def scc_as_csv(day):
    return lines(*(",".join(str(cell or "") for cell in row) for row in scc_rows(day, (5, "MILL", 70))))


@pytest.mark.parametrize(
    ("title", "name", "values"),
    [
        ("Day-Ahead Energy Market Hourly LMP Report", "a.csv", [(3150, None, 0), (-407, None, -3001)]),
        ("", "WW_DALMP_ISO_20251102.csv", [(3150, None, 0), (-407, None, -3001)]),
        (REAL_TIME, "a.csv", [(None, 3150, None), (None, -407, None)]),
        ("", "lmp_rt_final_20251102.csv", [(None, 3150, None), (None, -407, None)]),
    ],
)
def test_an_lmp_report_fills_its_markets_price(title, name, values):
    rows = frame(lmp_report(LMPS, title), name)
    assert rows.select("da_lmp", "rt_lmp", "da_congestion").rows() == values
    assert rows.select("hour", "location").rows() == [
        (utc(2025, 11, 2, 5), ".H.INTERNAL_HUB"),
        (utc(2025, 11, 2, 6), "UN.TEST 13.8"),
    ]


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("WW_DALMP_ISO_20250101.csv", "prices"),
        ("rt_hourlysysload_1.csv", "system"),
        ("monthly_ftr_auction.csv", "ftrs"),
    ],
)
def test_a_notice_of_no_data_is_known_by_its_name(name, kind):
    contents = read("No data exists for this period.", name)
    assert (contents.kind, contents.rows) == (kind, 0)


@pytest.mark.parametrize(
    ("text", "expected", "note"),
    [
        (
            hourly("2015-11-01", (1, 900, 30, 31), (2, 1801, 60.01, -20.05), (3, 800, 28, 29)),
            [(4, 900_000, 3000, 3100), (5, 900_500, 3001, -1003), (6, 900_500, 3001, -1003), (7, 800_000, 2800, 2900)],
            "is the sum of two hours",
        ),
        (
            hourly("2016-11-06", (2, 900.0005, 30.005, -20.004), (3, 800, 28, 29), header=NEW),
            [(5, 900_001, 3001, -2000), (6, 900_001, 3001, -2000), (7, 800_000, 2800, 2900)],
            "is the average of two hours",
        ),
        (
            hourly("2024-11-03", ("02", 9, 1, 2), ("02X", 8, 3, 4), header=NEW),
            [(5, 9000, 100, 200), (6, 8000, 300, 400)],
            "",
        ),
        (
            hourly("2016-03-13", (1, 9, 1, 2), (2, 8.5, 2.005, 3), (3, 8, 3, 4), (4, 7, 5, 6)),
            [(5, 9000, 100, 200), (6, 8000, 300, 400), (7, 7000, 500, 600)],
            "did not exist",
        ),
        (hourly("2024-03-10", (2, 9, 1, 2), (4, 7, 5, 6)), [(6, 9000, 100, 200), (7, 7000, 500, 600)], ""),
        (hourly("2024-03-10", (3, 9, 1, 2), (4, "", "", "")), [(6, 9000, 100, 200)], "Skipped 1 hour"),
    ],
)
def test_the_hourly_workbooks_clock_changes(text, expected, note):
    contents = read(text, "smd_hourly_ISONE CA.csv")
    prices, load = (each.frame for each in contents.readings)
    rows = prices.join(load, on="hour", maintain_order="left").select("hour", "load", "da_lmp", "rt_lmp").rows()
    assert [(hour.hour, *values) for hour, *values in rows] == expected
    assert (contents.kind, contents.rows) == ("prices, system", text.count("\n") - 1)
    assert [note in each for each in contents.notes] == [True] * bool(note)


def test_each_sheet_of_the_hourly_workbook_is_its_own_location():
    def sheet(load):
        return [NEW.split(","), [date(2023, 7, 1), 18, 1, load, 50.1, 0.5, load / 10, 2]]

    contents = read(workbook({"Notes": [["Date", "The day"]], "ISO NE CA": sheet(900), "NEMA": sheet(200)}), "me.xlsx")
    day, hour = date(2023, 7, 1), utc(2023, 7, 1, 21)
    assert [(each.dataset.name, *each.frame.drop("row").row(0)) for each in contents.readings] == [
        ("prices", day, hour, ".H.INTERNAL_HUB", 5010, 9000, 50),
        ("system", day, hour, 900_000, None, None),
        ("prices", day, hour, ".Z.NEMASSBOST", 5010, 2000, 50),
        ("zone-load", day, hour, ".Z.NEMASSBOST", 200_000, None),
    ]
    assert (contents.rows, contents.notes) == (2, ["Sheets not read: “Notes”."])


def test_system_load_from_the_report_and_the_web_service():
    expected = [(date(2025, 3, 9), utc(2025, 3, 9, 6), 9_876_540, None, None)]
    assert frame(LOAD).drop("row").rows() == expected
    assert frame(service(("2025-03-09T01:00:00.000-05:00", 9876.54))).drop("row").rows() == expected
    repeated = service(("2025-11-02T01:00:00.000-04:00", 1), ("2025-11-02T01:00:00.000-05:00", "2.5"))
    assert frame(repeated).select("hour", "load").rows() == [(utc(2025, 11, 2, 5), 1000), (utc(2025, 11, 2, 6), 2500)]
    assert read('{"HourlySystemLoads": ""}').rows == 0


@pytest.mark.parametrize("content", [scc_report(JULY, (5, "MILL", 70)), scc_as_csv(JULY)], ids=["xlsx", "csv"])
def test_the_scc_report_lists_current_assets(content):
    assert frame(content).drop("row").rows() == [
        (JULY, None, "5", "MILL", "9", None, ".Z.NEMASSBOST", "henry-hub", 95_500, 101_250, "no", "70", True)
    ]


def test_ftr_awards_are_summed_by_path_under_ids_that_ignore_their_order():
    awards = [AWARD, "DEC 2024 FEB,SELL,OFFPEAK,1.1,40", AWARD, "MAR 2013,BUY,ONPEAK,1,2"]
    rows = frame(ftr_results(*awards)).drop("row")
    assert rows.select("day", "last_day", "class", "mw", "price").rows() == [
        (date(2024, 12, 1), date(2024, 12, 31), "on-peak", 5000, -831),
        (date(2025, 2, 1), date(2025, 2, 28), "off-peak", -1100, 4000),
        (date(2013, 3, 1), date(2013, 3, 31), "on-peak", 1000, 200),
    ]
    assert set(rows.select("participant", "source", "sink").rows()) == {("77", ".H.INTERNAL_HUB", "LD.TEST 13.8")}
    assert frame(ftr_results(*awards[::-1])).drop("row").sort("ftr").equals(rows.sort("ftr"))
    assert read(ftr_results(*awards)).rows == 4


def test_eia_prices_skip_blanks_early_years_and_other_series():
    oil = [
        ["Back to Contents", "Data 5"],
        ["Sourcekey", "OTHER", "EER_EPD2DXL0_PF4_Y35NY_DPG"],
        ["Date", "Elsewhere", "New York Harbor"],
        [date(1989, 12, 31), 9, 0.5],
        [date(1990, 1, 1), 9, 0.625],
        [date(1990, 1, 2), 9, None],
    ]
    book = workbook({"Data 1": [["Sourcekey", "RWTC"], [date(1990, 1, 1), 20]], "Data 5": oil})
    assert frame(book).drop("row").rows() == [(date(1990, 1, 1), "ny-harbor-ulsd", 625_000, "$/gallon")]
    assert read(book).notes == [
        "Skipped 1 row before 1990.",
        "Skipped 1 day with no price for ny-harbor-ulsd.",
        "Sheets not read: “Data 1”.",
    ]
    assert frame(GAS).drop("row").rows() == [(date(2025, 1, 7), "henry-hub", 3_500_000, "$/MMBtu")]


@pytest.mark.parametrize(
    "content",
    [
        lmp_report(LMPS),
        LOAD,
        service(("2025-03-09T00:00-05:00", 1)),
        GAS,
        ftr_results(AWARD),
        scc_as_csv(JULY),
        hourly("2020-01-01", (1, 1, 1, 1)),
    ],
)
def test_a_dataset_has_one_schema_whichever_reader_made_it(content):
    readings = read(content, "ME.csv").readings
    assert [each.frame.schema for each in readings] == [frame(TEMPLATES[each.dataset.name]).schema for each in readings]


WEEKLY = lines("Sourcekey,RNGWHHD", *(f"{date(2025, 1, 3) + timedelta(7 * n)},3" for n in range(4)))
MIDNIGHT = "2025-01-01T00:00:00-05:00"


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.csv", lmp_report(LMPS, ""), "nothing says whether it is day-ahead or real-time"),
        ("lmp_rt_prelim_20251102.csv", lmp_report(LMPS, ""), "a preliminary report"),
        ("a.csv", lmp_report(LMPS, REAL_TIME.replace("Final", "Preliminary")), "a preliminary report"),
        ("a.csv", lmp_report(LMPS).replace("2 lines", "9 lines"), "row 6: the T row counts 9"),
        ("a.csv", lmp_report(LMPS).replace("31.5", ""), "row 4, column “Locational Marginal Price”: the cell is empty"),
        ("a.csv", LOAD.replace("T,1 lines\n", ""), "no closing T row"),
        ("a.csv", hourly("2020-01-01", (1, 1, 1, 1)), "nothing says which zone"),
        ("ME and CT.csv", hourly("2020-01-01", (1, 1, 1, 1)), "both .Z.CONNECTICUT and .Z.MAINE"),
        ("ME.csv", hourly("2020-11-01", (1, 1, 1.005, 1)), "row 2, column “DA_LMP”: it has more than 2 decimal places"),
        ("ME.csv", hourly("2024-11-03", (2, 1, 1, 1), (2, 1, 1, 1)), "write the hour that repeats in autumn as 2X"),
        ("a.json", service((MIDNIGHT, 1))[:-3], "the JSON is broken at line 1"),
        ("a.json", '{"Other": 1}', "no HourlySystemLoads"),
        ("a.json", service((MIDNIGHT[:19], 1)), "entry 1: its BeginDate, '2025-01-01T00:00:00', is not a time with"),
        ("a.json", service((MIDNIGHT.replace("T00:00", "T00:05"), 1)), "not the start of an hour"),
        ("a.json", service((MIDNIGHT, None)), "entry 1: it has no Load"),
        ("a.json", service((MIDNIGHT, -1)), "is negative"),
        ("a.json", service((MIDNIGHT, 1), ("2025-01-01T05:00:00Z", 1)), "entry 2: entry 1 is also for hour ending 1"),
        ("a.json", service((MIDNIGHT, 1), location="4001"), "not for the whole control area"),
        ("a.csv", scc_as_csv("7/2/2024"), "row 1: after “SCC Values as of”, '7/2/2024' could have its day or"),
        ("a.csv", scc_as_csv(JULY).replace("SCC Values", "Retired"), "Send the sheet SCC_Report_Current"),
        ("a.csv", scc_as_csv(JULY).replace("Winter", "Other"), "under “Winter” in the row above"),
        ("a.csv", ftr_results(AWARD.replace("OCT 2024 DEC", "2025 LONG TERM")), "is not a monthly auction"),
        ("a.csv", ftr_results(AWARD, AWARD.replace("8.31", "8.32")), "row 5, column “Award FTR Price”"),
        ("a.csv", GAS.replace("RNGWHHD", "RWTC"), "it has neither RNGWHHD nor"),
        ("a.csv", GAS.replace("3.5", "NA"), "row 4, column “RNGWHHD”: 'NA' is not a number"),
        ("a.csv", WEEKLY, "Download the daily series"),
    ],
    ids=lambda value: value[:24],
)
def test_a_bad_published_file_is_told_where_and_why(name, content, message):
    with pytest.raises(Refused, match=re.escape(message)):
        read(content, name)
