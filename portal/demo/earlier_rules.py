"""The demo's proceedings under the 2006 text, and a few days compared under both texts."""

from portal.accounts.models import Resource, User
from portal.demo.casework import on
from portal.demo.cast import HARBOR, OIL
from portal.demo.proceedings import Stage
from portal.mitigation import services as mitigation

AREA = "Demo Harbor"


def _resource(asset: str) -> dict[str, object]:
    return {"resource": Resource.objects.get(market_id=asset).pk}


def _peaking_unit(stage: Stage) -> None:
    area = {"area": AREA, "locations": HARBOR, "first_day": stage.ago(60)}
    factors = "Two suppliers are regularly run to relieve the harbor's import limit."
    case = stage.open(46, "analyst", "congestion-area", area | {"ground": "existing", "factors": factors})
    stage.move(46, "supervisor", case, "approve")
    stage.decide(45, case, "designate", **area)

    costs = {"fixed_cost": 2_100_000, "ucap_value": 900_000, "mwh_in_2002": 24_000, "variable_cost": 38}
    asked = {"area": AREA, "explanation": "The turbine ran for 80 hours in 2002."}
    case = stage.open(42, "participant", "push-level", _resource("71013") | costs | asked)
    stage.decide(38, case, "deliver", **costs, explanation="The company's accounts support each figure.")
    stage.move(30, "participant", case, "file", docket="ER00-1001-000", filed_on=stage.ago(30))


def _agreements(stage: Stage) -> None:
    terms = {"option": "marginal-cost", "first_day": stage.ago(30), "fuel_index": OIL, "fuel_price": "17.30"}
    terms |= {"heat_rate": "10.25", "variable_om": 4, "start_other": 6000, "no_load_other": 300}
    why = {"explanation": "It is called for voltage support on most summer evenings."}
    case = stage.open(41, "third", "reliability-agreement", _resource("71033") | terms | why)
    stage.decide(35, case, "execute", **terms, designated_on=stage.ago(90), limits="offers")
    hour = {"mwh": 45, "lmp": 41, "offer": 178, "reference": 177}
    hours = [hour | {"hour_ending": "18", "started": "yes"}, hour | {"hour_ending": "19"}]
    stage.move(6, "third", case, "claim", operating_day=stage.ago(8), fuel_price="17.45", hours=hours)

    why = {"explanation": "It no longer covers its going-forward costs."}
    stage.open(3, "rival", "cost-of-service", _resource("71022") | why | {"shut_down_on": stage.ago(-180)})


def _conduct(stage: Stage) -> None:
    asked = {"question": "Why did your offers rise to $350/MWh from hour ending 15?", "due": stage.ago(-4)}
    stage.open(1, "analyst", "default-offer", _resource("71011") | asked | {"operating_day": stage.ago(9)})

    concern = {
        "title": "Sample Point 2 under the 2006 rules",
        "concern": "It offered 280 of its 700 MW, with no outage.",
    }
    parent = stage.open(2, "analyst", "investigation", concern | {"origin": "tip", "subject": "other"})
    facts = {"operating_day": stage.ago(14), "capacity_mw": 700, "withheld_mw": 420, "congested": False}
    facts |= {"price": 192, "base": 44, "asked": "Asked by phone. It named no outage."}
    stage.open(1, "analyst", "formal-warning", _resource("71022") | facts, parent=parent)


def play(people: dict[str, User]) -> None:
    stage = Stage(people)
    _peaking_unit(stage)
    _agreements(stage)
    with on(stage.ago(2)):
        mitigation.start_2006(people["analyst"], stage.ago(12), stage.ago(4), compare=True)
    _conduct(stage)
