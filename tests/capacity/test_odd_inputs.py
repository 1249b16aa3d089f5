"""Plausible mistakes and rare cases, added to the worked month."""

from datetime import date
from fractions import Fraction

import pytest

from calc.settlement.market import Carried, Reduction
from portal.capacity import carried
from portal.core.errors import Refused
from tests.capacity.support import JULY, JUNE, load_july, settle
from tests.marketdata.files import lines
from tests.support import load

VALUES, EVENTS = "month,resource,basis,value_mw", "date,first_hour_ending,event,start_minute,duration_minutes"
POSITIONS = "first_month,last_month,resource,position,source,position_mw,price"
PEAKS, AUDITS = "date,hour_ending,peak_kind", "audit_date,resource,audited_mw"


def add(kind, *files):
    load_july()
    resource = lines(
        "first_month,resource,participant,zone,resource_kind,dispatch_zone", f"2011-06,X,105,Maine,{kind},ME"
    )
    load(resource, lines(POSITIONS, "2011-06,2012-05,X,FCA,auction,10,"), *files)


def value(month):
    return carried.load(settle(month).carried)["X"].reduction.mw


def test_an_established_value_stands_for_hours_that_have_no_readings(market):
    add("critical-peak", lines(VALUES, "2011-06,X,measured,9", "2011-07,X,established,2"))
    assert [value(JUNE), value(JULY)] == [9, 9]
    assert "row of resource X is not used" in " ".join(settle(JULY).notes)
    load(lines(PEAKS, "2011-07-22,15,critical-peak"))
    assert value(JULY) == 2


def test_a_measured_month_ends_an_audit_of_that_month(market):
    add("real-time-response", lines(VALUES, "2011-06,X,measured,2"), lines(AUDITS, "2011-06-01,X,12"))
    assert [value(JUNE), value(JULY)] == [2, 2]


def test_readings_of_a_month_without_an_obligation_count_toward_the_season(market):
    august, september = date(2011, 8, 1), date(2011, 9, 1)
    add(
        "seasonal-peak",
        lines(PEAKS, *(f"2011-0{month}-22,15,seasonal-peak" for month in (6, 7, 8))),
        lines("date,hour_ending,resource,reduction_mw", *(f"2011-0{m}-22,15,X,{m}" for m in (6, 7, 8))),
        lines(AUDITS, "2011-09-28,X,12"),
    )
    load(
        lines(POSITIONS, "2011-07,2011-07,X,RA,reconfiguration,-10,2", "2011-07,2011-07,G5,RA,reconfiguration,10,2"),
        lines(VALUES, "2011-08,D1,measured,7", "2011-08,D2,measured,8"),
        lines(
            "month,zone,monthly_per",
            *(f"2011-0{m},{z},0" for m in (7, 8) for z in ("Rest-of-Pool", "NEMA/Boston", "Maine")),
        ),
    )
    assert [value(month) for month in (JUNE, JULY, august, september)] == [6, 7, 8, 7]


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        (lines(EVENTS, "2011-06-22,15,E-1,20,100"), "E-1 is on file with more than one start"),
        (lines(EVENTS, "2011-05-31,24,E-A,0,61", "2011-06-01,1,E-B,0,60"), "E-A and E-B overlap"),
        (
            lines(POSITIONS, "2011-06,2012-05,G4,FCA,auction,99999999,999999"),
            "impossibly large, above all for resource G4",
        ),
    ],
)
def test_an_event_is_not_charged_twice_nor_a_slip_billed(market, file, cause):
    load(file)
    with pytest.raises(Refused, match=cause):
        settle(JUNE)


def test_a_name_that_matches_nothing_is_noted(market):
    load(
        lines("date,first_hour_ending,resource,outage_hours", "2011-06-29,1,G-1,72"),
        lines(AUDITS, "2011-06-02,D-1,12"),
        lines(VALUES, "2011-06,D-2,measured,1"),
        lines(f"{PEAKS},load_zone", "2011-06-22,15,critical-peak,Vermnt"),
        lines("first_month,priced_location,capacity_zone", "2011-06,SEMA,Bostn"),
    )
    notes = " ".join(settle(JUNE).notes)
    assert [name for name in ("G-1", "D-1", "D-2", "VERMNT", "BOSTN") if name not in notes] == []


def test_a_value_of_thousands_of_digits_is_carried():
    third = Fraction(3**9100, 3**9101 + 1)
    (back,) = carried.load(carried.dump({"X": Carried("1", reduction=Reduction(third))})).values()
    assert abs(back.reduction.mw - third) < Fraction(1, 10**60)
