"""Reading, entering, correcting and withdrawing inputs."""

from datetime import date

import pytest

from portal.core.errors import Refused
from portal.marketdata.capacity_layouts import CAPACITY
from tests.capacity.support import JULY, JUNE, availability, ledger, load_july, settle
from tests.capacity.test_example import FILES, printed_ledger
from tests.marketdata.files import frame, lines, read
from tests.marketdata.test_plain import without
from tests.support import load

POSITION = "first_month,last_month,resource,position,source,position_mw"
ELECTION = f"{POSITION},price,election_from,election_periods"
EVENT = "date,first_hour_ending,event,start_minute,duration_minutes"
G5 = "102", "auction", "Maine", "G5", "FCA"


@pytest.mark.parametrize("layout", CAPACITY, ids=lambda layout: layout.name)
def test_each_template_is_read_and_a_missing_column_is_named(layout):
    assert read(without(layout)).kind == layout.name
    for column in (each for each in layout.columns if each.needed):
        with pytest.raises(Refused, match=f"“{column.heading}”"):
            read(without(layout, column))


@pytest.mark.parametrize("month", ["2010-06", "2010-6", "Jun-10", "June 2010", "6/2010", "2010-06-01", "6/30/2010"])
def test_a_month_is_read_as_a_spreadsheet_may_write_it(month):
    assert frame(lines("month,zone,monthly_per", f"{month},Maine,1"))["day"].to_list() == [date(2010, 6, 1)]


@pytest.mark.parametrize(
    ("header", "good", "bad", "column"),
    [
        ("month,zone,monthly_per", "2010-06-30,Maine,1", "2010-06-29,Maine,1", "month"),
        (POSITION, "2010-06,2010-06,1,A,auction,0", "2010-06,2010-05,1,A,auction,0", "last_month"),
        (POSITION, "2010-06,2010-06,1,A,auction,0", "2010-06,2010-06,1,A,auction,-0.001", "position_mw"),
        (
            f"{POSITION},price",
            "2010-06,2010-06,1,A,reconfiguration,-1,0",
            "2010-06,2010-06,1,A,reconfiguration,-1,",
            "price",
        ),
        (
            ELECTION,
            "2010-06,2012-05,1,A,auction,1,4,2010-06,2",
            "2010-06,2012-06,1,A,auction,1,4,2010-06,2",
            "last_month",
        ),
        (
            ELECTION,
            "2010-07,2011-05,1,A,auction,1,4,2010-06,2",
            "2010-07,2011-05,1,A,auction,1,4,2010-07,2",
            "election_from",
        ),
        (
            ELECTION,
            "2010-06,2011-05,1,A,auction,1,4,2010-06,5",
            "2010-06,2011-05,1,A,auction,1,4,2010-06,6",
            "election_periods",
        ),
        (EVENT, "2010-07-06,15,E,59,30", "2010-07-06,15,E,60,30", "start_minute"),
        (EVENT, "2010-07-06,15,E,0,5760", "2010-07-06,15,E,0,5761", "duration_minutes"),
        ("commitment_period,handy_whitman,loss_factor", "2012-06,600,1.08", "2012-06,600,8", "loss_factor"),
        (
            "month,resource,penalty,per_deducted,outage_penalty",
            "2010-06,1,5,0,5",
            "2010-06,1,5,0,5.01",
            "outage_penalty",
        ),
    ],
)
def test_a_row_that_contradicts_itself_is_refused_at_its_cell(header, good, bad, column):
    assert read(lines(header, good)).rows == 1
    with pytest.raises(Refused, match=f"row 2, column “{column}”"):
        read(lines(header, bad))


def test_one_month_is_corrected_without_touching_the_next(market):
    load_july()
    load(lines(POSITION, "2011-07,2011-07,G5,FCA,auction,400"))
    assert [ledger(settle(month))[G5] for month in (JUNE, JULY)] == [1_500_000, 1_200_000]


def test_sending_an_earlier_file_again_undoes_a_change(market):
    load(availability(570))
    assert ledger(settle(JUNE)) != printed_ledger()
    load(FILES["shortage-availability"])
    assert ledger(settle(JUNE)) == printed_ledger()


def test_a_row_is_entered_refused_and_withdrawn_from_the_pages(market, browse):
    client, page = browse("analyst"), "/capacity/inputs/capacity-positions/"
    row = {"first_month": "2011-06", "last_month": "2011-06", "resource": "G5", "position": "RA-9"}
    row |= {"source": "reconfiguration", "position_mw": "0", "price": "2.5"}
    refused = client.post(f"{page}enter/", row | {"price": ""})
    assert "needs this" in refused.context["form"].errors["price"][0]
    assert 'value="RA-9"' in refused.text

    def references():
        return set(settle(JUNE).statements.get(participant="102").lines.values_list("reference", flat=True))

    assert client.post(f"{page}enter/", row).url == page
    assert "RA-9" in references()
    assert "RA-9" in client.get(page).text
    assert client.post(f"{page}enter/", row | {"withdrawn": "yes"}).status_code == 302
    assert "RA-9" not in references()
