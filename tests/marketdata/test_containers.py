"""Workbooks, zips and the limits on both."""

import csv
import io
import re
import struct
import zipfile
from datetime import date

import pytest

from portal.core.errors import Refused
from portal.marketdata.layouts import TEMPLATES
from portal.marketdata.models import Upload
from tests.marketdata.files import frame, read, send, workbook, zipped

DAY = date(2025, 2, 3)
SYSTEM = [["date", "hour_ending", "load_mw", "net_import_mw", "reserve_mw"], [DAY, 1, 13_200.5, -2, 0.1 + 0.2]]


def as_excel_opens_it(text, *, serials):
    def cell(text):
        if found := re.fullmatch(r"2025-02-(\d\d)|02/(\d\d)/2025", text):
            day = int(found[1] or found[2])
            return 45_688 + day if serials else date(2025, 2, day)
        return float(text) if re.fullmatch(r"[\d.]+", text) else text

    return [list(map(cell, row)) for row in csv.reader(io.StringIO(text))]


@pytest.mark.parametrize("serials", [False, True])
def test_each_template_reads_the_same_from_a_workbook(serials):
    for text in TEMPLATES.values():
        assert frame(workbook({"Sheet1": as_excel_opens_it(text, serials=serials)})).equals(frame(text))


def xls(rows, *, last_row=None):
    """An Excel 97 workbook of one sheet: BIFF8 records in a compound file with one stream."""

    def record(kind, data=b""):
        return struct.pack("<HH", kind, len(data)) + data

    def begin(kind):
        return record(0x809, struct.pack("<HHHHII", 0x600, kind, 0, 0, 0, 0))

    def cell(row, column, value):
        place = struct.pack("<HHH", row, column, 0)
        if isinstance(value, str):
            return record(0x204, place + struct.pack("<HB", len(value), 0) + value.encode())
        return record(0x203, place + struct.pack("<d", value))

    def book(offset):
        return begin(5) + record(0x85, struct.pack("<IBBBB", offset, 0, 0, 4, 0) + b"Data") + record(0xA)

    def entry(name, kind, child, start, size):
        name = f"{name}\0".encode("utf-16-le")
        return struct.pack("<64sHBBiii36xiQ", name, len(name), kind, 1, -1, -1, child, start, size)

    extent = (last_row, 0, 256) if last_row else (len(rows), 0, len(rows[0]))
    cells = b"".join(cell(row, column, value) for row, each in enumerate(rows) for column, value in enumerate(each))
    sheet = begin(0x10) + record(0x200, struct.pack("<IIHHH", 0, *extent, 0)) + cells + record(0xA)
    head = struct.pack(
        "<8s16xHHHHH6x4xIi4xIiIiIi",
        b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1",
        62,
        3,
        0xFFFE,
        9,
        6,
        1,
        1,
        4096,
        -2,
        0,
        -2,
        0,
        0,
    )
    table = struct.pack("<10i", -3, -2, *range(3, 10), -2)
    folder = entry("Root Entry", 5, 1, -2, 0) + entry("Workbook", 2, -1, 2, 4096)
    stream = book(len(book(0))) + sheet
    return head.ljust(512, b"\xff") + table.ljust(512, b"\xff") + folder.ljust(512, b"\0") + stream.ljust(4096, b"\0")


def test_an_old_workbook_reads_the_same():
    assert frame(xls([SYSTEM[0], [45_691, *SYSTEM[1][1:]]])).equals(frame(workbook({"A": SYSTEM})))


def test_every_sheet_that_shows_and_has_a_layout_is_read():
    fuel = [["date", "index", "price", "unit"], [DAY, "gas", 3, "$/MMBtu"]]
    sheets = {"Load": [[], ["Title\nin two lines"], *SYSTEM], "Empty": [], "Fuel": fuel, "Old": SYSTEM}
    contents = read(workbook(sheets, lambda book, last: last.hide()))
    assert (contents.kind, contents.rows) == ("system, fuel-prices", 2)
    assert contents.readings[0].frame.select("row", "load", "net_import", "reserve").rows() == [
        (4, 13_200_500, -2000, 300)
    ]
    assert contents.notes == ["Sheets not read: “Empty”, “Old”."]


def test_a_workbook_that_counts_days_from_1904_needs_real_dates():
    assert frame(workbook({"A": SYSTEM}, date_1904=True))["day"].to_list() == [DAY]
    with pytest.raises(Refused, match="counts days from 1904"):
        read(workbook({"A": [SYSTEM[0], [44_229, 1, 1, 1, 1]]}, date_1904=True))


def test_an_error_cell_is_not_taken_for_a_blank():
    def failing(cell):
        return workbook(
            {"A": [[*SYSTEM[0], "x"], SYSTEM[1]]}, lambda _, sheet: sheet.write_formula(cell, "=NA()", None, "#N/A")
        )

    assert read(failing("F2")).rows == 1
    with pytest.raises(Refused, match="sheet “A”, row 2, column “reserve_mw”: '#N/A' is not a number"):
        read(failing("E2"))


def test_text_with_a_decimal_comma_does_not_turn_a_workbooks_numbers():
    with pytest.raises(Refused, match="'1,5' is not a number"):
        read(workbook({"A": [SYSTEM[0], [DAY, 1, 1.234, "1,5", "2,5"]]}))


def test_one_far_off_cell_is_refused_but_far_off_formatting_is_not():
    def formatted(book, sheet):
        sheet.write_blank("XFD1048576", None, book.add_format({"bold": True}))

    assert read(workbook({"A": SYSTEM}, formatted)).rows == 1
    with pytest.raises(Refused, match="row 1,048,576 and column 16,384"):
        read(workbook({"A": SYSTEM}, lambda _, sheet: sheet.write("XFD1048576", "x")))
    with pytest.raises(Refused, match="row 65,536 and column 256"):
        read(xls(SYSTEM[:1], last_row=65_536))


BOOK = workbook({"A": SYSTEM})
TWO = {"a.csv": TEMPLATES["system"], "more/b.csv": TEMPLATES["prices"]}


@pytest.mark.django_db
@pytest.mark.parametrize(
    ("limit", "size", "content", "message"),
    [
        ("MAX_SHEET_ROWS", 2, TEMPLATES["system"], "it has 2 rows, and the limit is 1"),
        ("MAX_SHEET_COLUMNS", 5, TEMPLATES["system"], "it has 5 columns"),
        ("MAX_SHEET_CELLS", 10, TEMPLATES["system"], "it has 10 cells"),
        ("MAX_WORKBOOK_CELLS", 10, BOOK, "its sheets span 10 cells"),
        (
            "MAX_WORKBOOK_BYTES",
            sum(i.file_size for i in zipfile.ZipFile(io.BytesIO(BOOK)).infolist()),
            BOOK,
            "unzipped",
        ),
        ("MAX_ZIP_MEMBERS", 2, zipped(TWO), "it holds 2 files"),
        ("MAX_IMPORT_BYTES", sum(map(len, TWO.values())), zipped(TWO), "takes the import past the limit"),
        ("MAX_MARKET_FILE_BYTES", 900, zipped({"a.csv": TWO["a.csv"].ljust(900, "\n")}), "sent/a.csv is larger than"),
    ],
    ids=lambda value: value if str(value).startswith("MAX") else "",
)
def test_each_limit_may_be_reached_but_not_passed(settings, limit, size, content, message):
    setattr(settings, limit, size - 1)
    with pytest.raises(Refused, match=message):
        send({"sent": content})
    setattr(settings, limit, size)
    assert send({"sent": content})["files"][0]["status"] == "imported"


@pytest.mark.django_db
def test_a_zip_gives_an_entry_for_each_file_and_knows_them_again():
    litter = {"more/": "", "__MACOSX/._a.csv": "\0", ".DS_Store": "\0", "~$c.xlsx": "\0"}
    book = workbook({"A": as_excel_opens_it(TEMPLATES["outages"], serials=False)})
    result = send({"all.zip": zipped(TWO | litter | {"c.xlsx": book})})
    assert [(each["file"], each["kind"], each["rows"]) for each in result["files"]] == [
        ("all.zip/a.csv", "system", 1),
        ("all.zip/more/b.csv", "prices", 1),
        ("all.zip/c.xlsx", "outages", 1),
    ]
    assert sorted(Upload.objects.values_list("name", flat=True)) == ["a.csv", "b.csv", "c.xlsx"]
    assert "The same file was imported" in send({"a.csv": TWO["a.csv"]})["files"][0]["notes"][0]


def with_password(content):
    at = content.index(b"PK\x01\x02") + 8
    return content[:at] + b"\x01" + content[at + 1 :]


@pytest.mark.django_db
@pytest.mark.parametrize(
    ("content", "message"),
    [
        (zipped({}), "holds no files"),
        (zipped({"in.zip": zipped(TWO)}), "a.zip/in.zip: this is a zip where a CSV file or a workbook is expected"),
        (zipped(TWO)[:-30], "not a workbook or zip that can be read"),
        (zipped(TWO, zipfile.ZIP_STORED).replace(b"13200", b"13201"), "a.zip/a.csv: it is damaged"),
        (zipped(TWO, zipfile.ZIP_BZIP2), "an unusual method"),
        (with_password(zipped(TWO)), "protected by a password"),
        (zipped(TWO | {"readme.txt": "Hello"}), "a.zip/readme.txt: no header row"),
        (zipped({"mimetype": "application/vnd.oasis.opendocument.spreadsheet"}), "Save it as XLSX or CSV"),
        (xls(SYSTEM[:1])[:1200], "not a workbook that can be read"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_container_is_told_why_and_nothing_is_stored(content, message):
    with pytest.raises(Refused, match=re.escape(message)):
        send({"a.zip": content})
    assert not Upload.objects.exists()
