from datetime import date

import pytest

from portal.core import clock
from tests.cases.stage import NOW, Stage
from tests.isone2006.support import run
from tests.support import TIGHT

AGREEMENT = {"option": "marginal-cost", "fuel_price": 4, "heat_rate": 10, "variable_om": 10, "no_load_other": 100}


class Stage2006(Stage):
    def values(self, kind, name="", **changes):
        today = clock.today()
        own = {
            "congestion-area": {"area": "East", "locations": "n2", "ground": "proposal", "factors": "x"}
            | {"presented_on": today},
            "push-level": {"area": "East", "fixed_cost": 700_000, "ucap_value": 100_000, "mwh_in_2002": 4000}
            | {"variable_cost": 50, "last_day": today},
            "reliability-agreement": AGREEMENT
            | {"designated_on": TIGHT, "limits": "offers", "month": "2025-03", "operating_day": date(2025, 3, 11)}
            | {"hours": [{"hour_ending": 18, "mwh": 10, "lmp": 30, "offer": 60, "reference": 50}]}
            | ({"first_day": date(2026, 3, 11), "retroactive": "x"} if "renew" in name else {}),
            "cost-of-service": {"shut_down_on": today, "committee_informed_on": today, "monthly_cost": 31_000}
            | {"first_day": date(2025, 1, 22), "last_day": date(2025, 3, 31), "month": "2025-01"}
            | {"variable_cost": 0, "market_revenue": 0, "effective_on": today},
            "default-offer": {"operating_day": TIGHT, "question": "Why?", "basis": "opportunity", "reviewed": True},
            "formal-warning": {"operating_day": TIGHT, "capacity_mw": 300, "withheld_mw": 31, "congested": False}
            | {"price": "120.01", "base": 40, "asked": "Asked in private"},
        }
        common = {"first_day": today, "docket": "ER25-1-000"} | own[kind] if kind in own else {}
        return super().values(kind, name, **common | changes)

    def area(self, **changes):
        case = self.open("congestion-area", **changes)
        self.move(case, "approve")
        return case

    def designated(self):
        since = {"first_day": date(2025, 1, 1)}
        return self.decide(self.area(ground="existing", **since), "designate", **since)

    def push(self):
        self.designated()
        return self.open("push-level")

    def notice(self):
        run()
        return self.open("default-offer")

    def warning(self, **changes):
        return self.open("formal-warning", parent=self.open("investigation"), **changes)


@pytest.fixture
def stage(people, time_machine):
    time_machine.move_to(NOW.timestamp(), tick=True)
    return Stage2006(people, time_machine)
