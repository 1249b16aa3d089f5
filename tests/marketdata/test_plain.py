import re
from datetime import date

import pytest

from portal.core.errors import Refused
from portal.marketdata import layouts
from portal.marketdata.plain_layouts import PLAIN, RESOURCES
from tests.marketdata.files import frame, lines, read, utc

COMMITMENTS = "date,first_hour_ending,market,asset,hours,start,reason"
SCHEDULES = "date,hour_ending,market,asset,output_mw,dispatch_mw,mode"
APPLIED = "date,hour_ending,market,asset,mitigation_type"
CONSTRAINTS = "date,hour_ending,constraint,location"
INTERFACES = "first_day,last_day,from_zone,to_zone,limit_mw"
FTRS = "first_day,last_day,ftr,participant,source,sink,class,mw,price_per_mw"
FACTORS = "first_day,source,sink,location,shift_factor"
COSTS = "first_day,participant,asset,item,value"
ZONES = "date,hour_ending,zone,zone_load_mw,zone_net_import_mw"
NAMED = "first_day,asset,name,node,zone,fuel_index"


def without(layout, *dropped):
    columns = [column for column in layout.columns if column not in dropped]
    return lines(",".join(each.heading for each in columns), ",".join(each.example for each in columns))


@pytest.mark.parametrize("layout", PLAIN, ids=lambda layout: layout.name)
def test_a_layout_needs_just_its_needed_columns_and_names_any_that_is_missing(layout):
    optional = [column for column in layout.columns if not column.needed]
    assert read(without(layout, *optional)).kind == layout.name
    assert frame(without(layout, *optional)).schema == frame(without(layout)).schema
    for column in layout.columns:
        if column.needed:
            # Without its type, applied mitigation has the columns of a schedule without its output.
            message = "ambiguous.*“{}”" if column.name == "type" else "row 1, column “{}”: this column is missing"
            with pytest.raises(Refused, match=message.format(column.heading)):
                read(without(layout, column))


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("date,hour_ending,market,asset", "“output_mw” for Schedules and dispatch; or “mitigation_type” for The ISO's"),
        ("date,hour_ending,location,da_lmp,rt_lmp,constraint", "all the columns of “Prices” and “Binding constraints”"),
    ],
)
def test_a_header_that_fits_two_layouts_is_ambiguous(header, message):
    with pytest.raises(Refused, match=f"row 1: the header is ambiguous.*{message}"):
        read(lines(header))


def test_extra_columns_of_another_layout_do_not_mislead():
    assert read(lines(f"{CONSTRAINTS},market,asset,mode", "2025-02-03,1,Boston,NEMA,x,y,z")).kind == "constraints"


@pytest.mark.parametrize(
    ("spelling", "name"),
    [
        ("4000", ".H.INTERNAL_HUB"),
        ("4001", ".Z.MAINE"),
        ("4002", ".Z.NEWHAMPSHIRE"),
        ("4003", ".Z.VERMONT"),
        ("4004", ".Z.CONNECTICUT"),
        ("4005", ".Z.RHODEISLAND"),
        ("4006.0", ".Z.SEMASS"),
        ("4007", ".Z.WCMASS"),
        ("4008", ".Z.NEMASSBOST"),
        ("me", ".Z.MAINE"),
        ("Rhode Island", ".Z.RHODEISLAND"),
        ("NEMA", ".Z.NEMASSBOST"),
        ("4009", "4009"),
        ("400.1", "400.1"),
        ("un.Maine 13.8", "UN.MAINE 13.8"),
    ],
)
def test_locations_get_one_name(spelling, name):
    assert frame(lines(ZONES, f"2025-02-03,1,{spelling},5,"))["zone"].to_list() == [name]


def test_a_nil_row_has_only_its_day_and_market():
    text = lines(
        COMMITMENTS, "2025-02-03,,day-ahead,,,,", "2025-02-04,,day-ahead,,,,", "2025-02-03,7,real-time,11,8,hot,voltage"
    )
    assert frame(text).drop("row").rows() == [
        (date(2025, 2, 3), None, "day-ahead", None, None, None, None),
        (date(2025, 2, 4), None, "day-ahead", None, None, None, None),
        (date(2025, 2, 3), utc(2025, 2, 3, 11), "real-time", "11", 8, "hot", "voltage"),
    ]


@pytest.mark.parametrize("layout", [each for each in PLAIN if each.nil], ids=lambda layout: layout.name)
def test_a_file_of_one_nil_row_has_the_usual_schema(layout):
    rows = frame(layouts.write(layout, [[each.example if each.name in layout.nil else "" for each in layout.columns]]))
    assert rows.schema == frame(without(layout)).schema
    assert {name for name, value in rows.row(0, named=True).items() if value is not None} == {"row", *layout.nil}


def test_write_takes_rows_without_their_last_optional_cells():
    rows = frame(layouts.write(RESOURCES, [["2025-02-01", "", 11, "Unit", "", "N1", "ME", "gas", 1, 2, "no"]]))
    assert rows.select("zone", "winter", "participant").rows() == [(".Z.MAINE", 2000, None)]


def test_a_name_may_have_accents_unless_they_depend_on_the_code_page():
    text = lines(NAMED, "2025-02-01,11,Énergie 1,,,")
    assert frame(text.encode("utf-16"))["name"].to_list() == ["Énergie 1"]
    with pytest.raises(Refused, match=r"column “name”.*code page"):
        read(text.encode("cp1252"))


def commitments(*rows):
    return [COMMITMENTS, *(f"{row},hot,economic" for row in rows)]


@pytest.mark.parametrize(
    ("rows", "old", "new", "message"),
    [
        (commitments("2025-02-03,1,real-time,11,240"), "240", "241", "row 2, column “hours”: a commitment lasts"),
        (commitments("2025-02-03,7,real-time,11,1"), "11,1", "11,0", "from 1 to 240 hours"),
        (
            commitments("2025-02-04,3,real-time,11,5", "2025-02-03,23,real-time,11,4", "2025-02-04,1,day-ahead,11,9"),
            "11,4",
            "11,5",
            "row 2, column “first_hour_ending”: an earlier commitment",
        ),
        (commitments("2025-11-02,1,real-time,11,3", "2025-11-02,3,real-time,11,1"), "11,3", "11,4", "row 3, column"),
        ([SCHEDULES, "2025-02-03,1,real-time,11,8,9,manual"], "real-time", "day-ahead", "only in real time"),
        ([SCHEDULES, "2025-02-03,1,real-time,11,8,9,manual"], ",9,", ",,", "column “dispatch_mw”: manual dispatch"),
        *(
            ([APPLIED, f"2025-02-03,1,day-ahead,11,{allowed}"], allowed, other, "exists only in real time")
            for allowed, other in [
                ("constrained-area-energy", "general-energy"),
                ("constrained-area-energy", "manual-dispatch-energy"),
                ("reliability-commitment", "general-commitment"),
                ("start-up-and-no-load", "constrained-area-commitment"),
            ]
        ),
        ([APPLIED, "2025-02-03,,real-time,,"], "real-time", "", "column “market”: the cell is empty"),
        ([CONSTRAINTS, "2025-02-03,,,"], ",,,", ",1,,", "column “constraint”: the cell is empty"),
        (
            [CONSTRAINTS, "2025-02-03,1,A,ME", "2025-02-04,,,"],
            "-04",
            "-03",
            "row 3, column “hour_ending”: the row says",
        ),
        ([INTERFACES, "2025-02-03,2025-02-03,ME,NH,5"], "03,ME", "02,ME", "column “last_day”: it is before first_day"),
        ([INTERFACES, "2025-02-03,,ME,NH,5"], "NH", "4001", "column “to_zone”: it is the same as from_zone"),
        ([FTRS, "2024-02-01,2024-02-29,F,1,ME,NH,on-peak,1,2"], "-29", "-28", "column “last_day”: an FTR spans whole"),
        ([FTRS, "2024-02-01,2024-12-31,F,1,ME,NH,on-peak,1,2"], "-01", "-02", "column “first_day”: an FTR spans whole"),
        ([FTRS, "2024-02-01,2024-02-29,F,1,ME,NH,on-peak,-1,-2"], "NH", "ME", "it is the same as source"),
        ([FACTORS, "2025-02-01,ME,NH,N1,1"], "N1,1", "N1,1.000001", "from 0 to 1"),
        ([FACTORS, "2025-02-01,ME,NH,N1,0"], "N1,0", "N1,-0.000001", "from 0 to 1"),
        ([COSTS, "2025-02-01,7,11,cost-based,1"], "based,1", "based,2", "Give 1 or 0"),
        ([COSTS, "2025-02-01,7,5,highest-block,10"], "10", "11", "Give 1 to 10"),
        ([ZONES, "2025-02-03,1,ME,,-5"], "-5", "", "both values are empty"),
        (
            ["date,hour_ending,load_mw,net_import_mw,reserve_mw", "2025-02-03,1,,,9"],
            "9",
            "",
            "all three values are empty",
        ),
        (["date,asset,offered_index,other_index", "2025-02-03,1,oil,gas"], "gas", "OIL", "the same as offered_index"),
    ],
)
def test_each_rule_passes_at_its_limit_and_fails_just_past_it(rows, old, new, message):
    assert read(lines(*rows)).rows == len(rows) - 1
    with pytest.raises(Refused, match=re.escape(message)):
        read(lines(*rows).replace(old, new))
