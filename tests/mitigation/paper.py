"""The paper market of `tests.support`, with fees, zones and whatever other files a test adds.

The unit, asset 51002, is Alpha's: 300 MW at $50 with an Economic Minimum of 100 MW, at node N2 in zone EAST. Its
Start-Up Fees are $1,000, $2,000 and $3,000, and its No-Load Fee is $500. Its costs, and so its levels, are the same.
Alpha's 500 MW at $20 and the others' 600 MW at $33.33 are in WEST. Load is 500 MW and every LMP is $60.
"""

from portal.mitigation.models import Finding, ReferenceLevel, ScreenedDay
from tests.support import AFTER, HOURS, QUIET, TIGHT, load, screen

UNIT, DA, RT = "51002", "day-ahead", "real-time"
HEADERS = {
    "prices": "date,hour_ending,location,da_lmp,rt_lmp",
    "system": "date,hour_ending,load_mw,net_import_mw,reserve_mw",
    "fuel": "date,index,price,unit",
    "offered": "date,asset,offered_index,other_index",
    "resources": "first_day,asset,node,zone,fuel_index,resource,summer_mw,winter_mw",
    "costs": "first_day,participant,asset,item,value",
    "obligations": "first_day,resource,obligation_mw",
    "schedules": "date,hour_ending,market,asset,output_mw,dispatch_mw,mode,flag",
    "commitments": "date,first_hour_ending,market,asset,hours,start,reason",
    "constraints": "date,hour_ending,constraint,location",
    "interfaces": "first_day,from_zone,to_zone,limit_mw",
    "zones": "date,hour_ending,zone,zone_load_mw,zone_net_import_mw",
    "pairs": "date,hour_ending,asset,test,lmp_at_offer,lmp_at_reference",
    "applied": "date,hour_ending,market,asset,mitigation_type",
    "parameters": "date,asset,parameter,value",
    "changes": "date,changed_in_hour_ending,asset",
    "service": "first_day,asset,stipulated_variable_cost",
    "reserve": "first_day,asset,forward_reserve_mw,threshold_price",
}
OFFER_HEADER = (
    "H,Day,Trading Interval,Masked Lead Participant ID,Masked Asset ID,Economic Maximum,Economic Minimum,Unit Status,"
    "Hot Startup Price,Intermediate Startup Price,Cold Startup Price,No Load Price,"
) + ",".join(f"Segment {n} Price,Segment {n} MW" for n in range(1, 11))
USUAL = {"blocks": [(50, 300)], "minimum": 100, "hot": 1000, "intermediate": 2000, "cold": 3000, "no_load": 500}
FREE = dict.fromkeys(USUAL, 0)
COSTS = {
    "vom": 50,
    "hot-start-other": 1000,
    "intermediate-start-other": 2000,
    "cold-start-other": 3000,
    "no-load-other": 500,
}


def table(name, rows):
    width = HEADERS[name].count(",") + 1
    return "\n".join([HEADERS[name], *(",".join(map(str, (*row, *[""] * width)[:width])) for row in rows), ""])


def _offer_row(day, hour, lead, asset, blocks, minimum, hot, intermediate, cold, no_load):
    cells = [cell for block in blocks for cell in block]
    head = ["D", f"{day:%m/%d/%Y}", hour, lead, asset, sum(mw for _, mw in blocks), minimum, "ECONOMIC"]
    return ",".join(map(str, [*head, hot, intermediate, cold, no_load, *cells, *[""] * (20 - len(cells))]))


class Paper:
    def __init__(self, costs=COSTS, days=(QUIET, TIGHT, AFTER), fuel_index="", **usual):
        self.days, self.costs, self.usual = days, dict(costs), USUAL | usual
        self.hours = [(day, hour) for day in days for hour in HOURS]
        self.changed, self.loads, self.node_lmps = {}, {}, {}
        others = [(days[0], asset, "", "WEST") for asset in (51001, *range(52000, 52006))]
        self.rows = {
            "resources": [(days[0], UNIT, "N2", "EAST", fuel_index), *others],
            "obligations": [(days[0], UNIT, 300)],
        }

    def offer(self, hours, day=TIGHT, market=RT, price=None, **terms):
        for hour in hours:
            self.changed[market, day, hour] = terms | ({"blocks": [(price, 300)]} if price else {})
        return self

    def load(self, mw, hours, day=TIGHT):
        self.loads |= {(day, hour): mw for hour in hours}
        return self

    def node(self, lmp, hours, day=TIGHT):
        self.node_lmps |= {(day, hour): lmp for hour in hours}
        return self

    def add(self, name, *rows):
        self.rows.setdefault(name, []).extend(rows)
        return self

    def _offers(self, market):
        rows = []
        for day, hour in self.hours:
            rows.append(_offer_row(day, hour, 100, UNIT, **self.usual | self.changed.get((market, day, hour), {})))
            rows.append(_offer_row(day, hour, 100, 51001, **FREE | {"blocks": [(20, 500)]}))
            rows += [_offer_row(day, hour, 200 + n, 52000 + n, **FREE | {"blocks": [(33.33, 100)]}) for n in range(6)]
        title = f'"C","{market.title()} Energy Market Historical Offer Report"'
        return "\n".join([title, OFFER_HEADER, *rows, f'"T","{len(rows)} lines"', ""])

    def files(self):
        prices = [(*hour, "Hub", 60, 60) for hour in self.hours]
        prices += [(*hour, "N2", *[self.node_lmps.get(hour, 60)] * 2) for hour in self.hours]
        rows = {
            "prices": prices,
            "system": [(*hour, self.loads.get(hour, 500), 0, 0) for hour in self.hours],
            "costs": [(self.days[0], 100, UNIT, *item) for item in self.costs.items()],
        }
        return [self._offers(DA), self._offers(RT), *(table(*each) for each in (rows | self.rows).items() if each[1])]

    def run(self, first=TIGHT, last=None):
        load(*self.files())
        screen(first, last)
        return self


def finding(day=TIGHT):
    return Finding.objects.filter(screened__current=True, day=day, resource__market_id=UNIT).first()


def mitigated(day=TIGHT):
    """The unit's types of mitigation, by hour."""
    return finding(day).mitigated_types if finding(day) else {}


def level(day=TIGHT):
    return ReferenceLevel.objects.get(screened__current=True, day=day, resource__market_id=UNIT)


def screened(day=TIGHT):
    return ScreenedDay.objects.get(current=True, day=day)
