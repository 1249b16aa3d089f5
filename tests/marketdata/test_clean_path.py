"""The shortcut for clean CSV must never show in a result."""

import re
from decimal import Decimal
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from portal.core.errors import Refused
from portal.marketdata.layouts import TEMPLATES
from portal.marketdata.readers import clean, sheet
from tests.marketdata.files import frame, lines, lmp_report, read
from tests.support import SHARED, needs_shared


def three_rows(template):
    *head, row = (line for line in template.splitlines() if not line.startswith("T,"))
    rows = [row.replace("2025", year) for year in ("2025", "2026", "2027")]
    return lines(*head, *rows, *["T,3 lines"] * row.startswith("D,"))


FILES = [
    *(
        three_rows(TEMPLATES[name])
        for name in ("real-time-offers", "prices", "commitments", "constraints", "cost-data")
    ),
    lmp_report([("11/02/2025", hour, "LD.A  13.8", -1.5, 0) for hour in ("01", "02", "02X")]),
]
ODD_CELLS = (
    *(
        "",
        '""',
        " ",
        '" "',
        "0",
        "-0",
        "-0.00",
        "007",
        "1.",
        ".5",
        "+1",
        "1e2",
        "nan",
        "inf",
        "null",
        "NA",
        "1_0",
        "(1)",
    ),
    *(
        '"1,234"',
        '"1,5"',
        "1,5",
        '"12.5"',
        " 1",
        "1 ",
        '"1" ',
        '"a""b"',
        'a"b',
        '"',
        '"a\nb"',
        "\t1",
        "é",
        "\u0661",
        "#",
    ),
    *("999999999.999", "1000000000", "1.0000000001", "2X", "25", "3/2/25", "2025-03-09", "D", "d", "H", "T", "C", "\n"),
)
CELLS = st.one_of(
    st.sampled_from(ODD_CELLS),
    st.from_regex(r"-?[0-9]{1,10}(\.[0-9]{1,7})?", fullmatch=True),
    st.text('01.,-" \nD', max_size=4),
)


@st.composite
def edited_files(draw):
    rows = [line.split(",") for line in draw(st.sampled_from(FILES)).splitlines()]
    for _ in range(draw(st.integers(1, 2))):
        at = draw(st.integers(1, len(rows) - 1))
        column = draw(st.integers(0, len(rows[at]) - 1))
        match draw(st.sampled_from(["set"] * 6 + ["quote", "add", "cut", "repeat", "empty"])):
            case "set":
                rows[at][column] = draw(CELLS)
            case "quote":
                rows[at] = [f'"{cell}"' for cell in rows[at]]
            case "add":
                rows[at].insert(column, draw(CELLS))
            case "cut":
                rows[at] = rows[at][: column + 1]
            case "repeat":
                rows.insert(at, list(rows[at]))
            case "empty":
                rows.insert(at, [""] * draw(st.sampled_from([1, len(rows[at])])))
    return draw(st.sampled_from(["\n", "\r\n"])).join(map(",".join, rows)) + draw(st.sampled_from(["", "\n", "\n\n"]))


def outcome(content):
    try:
        contents = read(content)
    except Refused as error:
        return str(error)
    return contents.rows, contents.notes, [(each.frame.schema, each.frame.rows()) for each in contents.readings]


def the_long_way(content):
    with mock.patch.object(clean, "split", return_value=None):
        return outcome(content)


def the_short_way(content):
    with mock.patch.object(sheet, "split", side_effect=AssertionError("the shortcut was not taken")):
        return outcome(content)


@pytest.mark.parametrize("text", FILES, ids=range(len(FILES)))
def test_a_clean_file_takes_the_shortcut(text):
    quoted = lines(
        *(",".join(re.sub(r'^([^"]+)$', r'"\1"', cell) for cell in row.split(",")) for row in text.splitlines())
    )
    assert the_short_way(text)[0] == 3
    assert the_short_way(text) == the_short_way(quoted) == the_long_way(text)


@settings(max_examples=300)
@given(edited_files())
def test_both_ways_give_the_same_frames_and_the_same_refusals(text):
    assert outcome(text) == the_long_way(text)


@given(st.lists(st.integers(1 - 10**15, 10**15 - 1), min_size=1, max_size=50))
def test_no_digit_is_lost_to_a_float(millionths):
    rows = (f"2025-02-03,i{at},{Decimal(each).scaleb(-6):f},$/MMBtu" for at, each in enumerate(millionths))
    with mock.patch.object(sheet, "split", side_effect=AssertionError):
        assert frame(lines("date,index,price,unit", *rows))["price"].to_list() == millionths


@needs_shared
@pytest.mark.parametrize("market", ["dayahead", "realtime"])
def test_a_real_report_reads_the_same_both_ways(market):
    content = (SHARED / f"data/isone/offers/hb{market}energyoffer_20250624.csv").read_bytes()
    assert the_short_way(content) == the_long_way(content)
