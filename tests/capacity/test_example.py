"""The month of docs/settlement-example.md. The expected amounts are read from that page."""

import csv
import re
from collections import Counter
from decimal import Decimal
from pathlib import Path

import pytest

from tests.capacity.independent.settlement import settle_market
from tests.capacity.independent.tables import Market
from tests.capacity.support import JUNE, ledger, settle
from tests.support import load

PAGE = Path(__file__).resolve().parents[2] / "docs" / "settlement-example.md"
QUIET_MONTHS = "2010-06 2010-09 2010-10 2010-11 2010-12 2011-01 2011-02 2011-03 2011-04 2011-05"
FILES = {
    "capacity-periods": """first_month,last_month,peak_forecast_mw,gas_index,oil_index
2010-06,2012-05,1500,algonquin,ny-harbor-ulsd
""",
    "capacity-zones": """first_month,last_month,zone,zone_kind,clearing_price,peak_two_years_before_mw,adjusted_price
2011-06,2012-05,Rest-of-Pool,rest-of-pool,4.00,720,3.60
2011-06,2012-05,NEMA/Boston,import-constrained,5.00,540,
2011-06,2012-05,Maine,export-constrained,3.00,180,
""",
    "period-factors": """commitment_period,handy_whitman
2010-06,600
2011-06,610
""",
    "capacity-resources": """first_month,resource,participant,zone,resource_kind,load_zone
2011-06,G1,101,Rest-of-Pool,generator,
2011-06,G2,104,Rest-of-Pool,generator,
2011-06,G3,102,NEMA/Boston,generator,
2011-06,G4,101,NEMA/Boston,generator,
2011-06,G5,102,Maine,generator,
2011-06,D1,105,Rest-of-Pool,on-peak,Vermont
2011-06,D2,105,NEMA/Boston,on-peak,NEMA/Boston
""",
    "capacity-positions": """\
first_month,last_month,resource,position,source,position_mw,price,election_from,election_periods,designated_for
2011-06,2012-05,G1,FCA,auction,600,,,,
2011-06,2011-06,G1,RA,reconfiguration,-10,2.00,,,
2011-06,2012-05,G2,FCA,auction,100,,,,
2011-06,2012-05,G2,SELF,self-supply,50,,,,104
2011-06,2012-05,G3,FCA,auction,200,4.50,2010-06,3,
2011-06,2012-05,G4,FCA,auction,90,,,,
2011-06,2011-06,G4,RA,reconfiguration,10,2.00,,,
2011-06,2012-05,G5,FCA,auction,500,,,,
2011-06,2012-05,D1,FCA,auction,10,,,,
2011-06,2012-05,D2,FCA,auction,10,,,,
""",
    "capacity-bilaterals": """first_month,last_month,bilateral,shedding_resource,acquiring_resource,bilateral_mw,price
2011-06,2011-06,B-1,G1,G2,20,2.50
""",
    "capacity-exports": """first_month,last_month,resource,interface_zone,export_mw
2011-06,2012-05,G5,Rest-of-Pool,10
""",
    "capacity-loads": """first_month,last_month,participant,zone,peak_last_year_mw
2011-06,2012-05,103,Rest-of-Pool,570
2011-06,2012-05,104,Rest-of-Pool,190
2011-06,2012-05,103,NEMA/Boston,440
2011-06,2012-05,104,NEMA/Boston,110
2011-06,2012-05,103,Maine,185
""",
    "hqiccs": """first_month,last_month,participant,zone,hqicc_mw
2011-06,2012-05,103,Rest-of-Pool,40
""",
    "transfer-rights": """first_month,right,participant,zone,right_kind,entitlement
2011-06,CASCO,102,Maine,casco-bay,
2011-06,PPU,104,NEMA/Boston,pool-planned,danvers
""",
    "shortage-events": """date,first_hour_ending,event,start_minute,duration_minutes
2011-06-21,15,E-1,20,100
""",
    "shortage-availability": """date,hour_ending,resource,available_mw
2011-06-21,15,G1,285
2011-06-21,16,G1,570
2011-06-21,15,G2,170
2011-06-21,16,G2,170
2011-06-21,15,G3,200
2011-06-21,16,G3,200
2011-06-21,15,G4,100
2011-06-21,16,G4,100
2011-06-21,15,G5,500
2011-06-21,16,G5,500
""",
    "demand-values": """month,resource,basis,value_mw
2011-06,D1,measured,7
2011-06,D2,measured,8.2
""",
    "monthly-per": """month,zone,monthly_per
2010-07,Rest-of-Pool,1.00
2010-08,Rest-of-Pool,0.30
2010-07,NEMA/Boston,1.20
2010-08,NEMA/Boston,0.40
2010-07,Maine,0.80
2010-08,Maine,0.20
"""
    + "".join(
        f"{month},{zone},0.01\n" for month in QUIET_MONTHS.split() for zone in ("Rest-of-Pool", "NEMA/Boston", "Maine")
    ),
}


def table(heading):
    section = PAGE.read_text().split(f"\n## {heading}\n")[1].split("\n## ")[0]
    rows = re.findall(r"^\|(.*)\|$", section, re.MULTILINE)[2:]
    return [[cell.strip(" `*") for cell in row.split("|")] for row in rows]


def dollars(cell):
    return Decimal(cell.replace(",", "").replace("\N{MINUS SIGN}", "-"))


def printed_ledger():
    return {tuple(key): dollars(amount) for *key, amount in table("The ledger")}


@pytest.mark.django_db
def test_the_job_gives_every_line_on_the_page():
    load(*FILES.values())
    settlement = settle(JUNE)
    assert ledger(settlement) == printed_ledger()
    assert settlement.imbalance == 0


def test_the_totals_on_the_page_are_those_of_its_ledger_and_balance():
    credits, charges = Counter(), Counter()
    for (participant, *_), amount in printed_ledger().items():
        (credits if amount > 0 else charges)[participant] += abs(amount)
    *companies, everyone = table("Totals")
    assert {row[0]: [dollars(cell) for cell in row[2:]] for row in companies} == {
        each: [credits[each], charges[each], credits[each] - charges[each]] for each in credits | charges
    }
    assert [dollars(cell) for cell in everyone[2:]] == [credits.total(), charges.total(), 0]
    assert credits.total() == charges.total()


class Row(dict):
    def __missing__(self, column):
        return ""


def test_the_independent_settlement_gives_every_line_on_the_page():
    market = Market([JUNE])
    market.files = {kind: list(map(Row, csv.DictReader(text.splitlines()))) for kind, text in FILES.items()}
    assert settle_market(market)[JUNE].lines == printed_ledger()
