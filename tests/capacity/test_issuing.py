"""Review, issue and resettlement of the worked month, and of the month after it."""

from datetime import date
from decimal import Decimal as D

import pytest

from portal.capacity import recording, services
from portal.capacity.models import Line, Settlement, Statement
from portal.core.errors import Conflict, Refused
from portal.notifications.models import Notification
from tests.capacity.support import JULY, JUNE, availability, fresh, issue, ledger, load_july, settle
from tests.support import eastern, finish, load


def test_a_second_person_issues_a_reviewed_draft(market, browse):
    draft = settle(JUNE, market.supervisor)
    with pytest.raises(Conflict, match="not been reviewed"):
        services.issue(market.supervisor2, draft)
    browse("analyst").post(f"{draft.get_absolute_url()}review/", {"note": "Checked"})
    with pytest.raises(Conflict, match="another supervisor"):
        services.issue(market.supervisor, draft)
    assert not Statement.visible_to(market.participant)
    browse("supervisor2").post(f"{draft.get_absolute_url()}issue/")
    (own,) = Statement.visible_to(market.participant)
    assert Notification.visible_to(market.participant).get().link == own.get_absolute_url()
    assert not Notification.visible_to(market.third)
    for again in (services.issue, lambda *args: services.send_back(*args, "x")):
        with pytest.raises(Conflict, match="already issued"):
            again(market.supervisor2, draft)


def test_the_reviewer_may_not_issue_and_nobody_may_before_the_month_ends(market, time_machine):
    time_machine.move_to(eastern(2011, 5, 31, 23, 59).timestamp())
    with pytest.raises(Refused, match="has not begun"):
        settle(JUNE)
    time_machine.move_to(eastern(2011, 6, 30, 23, 59).timestamp())
    services.review(market.supervisor, draft := settle(JUNE), "Checked")
    assert "has not ended" in services.issue_barred(market.supervisor2, draft)
    time_machine.move_to(eastern(2011, 7, 1, 0, 0).timestamp())
    assert services.issue_barred(market.supervisor2, draft) is None
    assert "another supervisor" in services.issue_barred(market.supervisor, draft)


@pytest.mark.parametrize(
    ("changes", "cause"), [({"price_counts_self_supply": 1}, "Charges and credits differ"), ({"day_cap": 1}, "what-if")]
)
def test_an_unbalanced_month_or_a_what_if_goes_no_further(market, changes, cause):
    draft = settle(JUNE, **changes)
    for step in (lambda: services.review(market.analyst, draft, "x"), lambda: services.issue(market.supervisor, draft)):
        with pytest.raises(Conflict, match=cause):
            step()


def test_a_draft_lapses_when_it_is_replaced_sent_back_or_its_inputs_change(market):
    first, second = settle(JUNE), settle(JUNE)
    assert "set aside" in services.unfit(fresh(first))
    services.review(market.analyst, second, "Checked")
    load("month,resource,basis,value_mw\n2011-08,D1,measured,7\n")
    assert services.issue_barred(market.supervisor, fresh(second)) is None
    load(availability(570))
    with pytest.raises(Conflict, match="inputs have changed: Availability in Shortage Events"):
        services.issue(market.supervisor, second)
    services.send_back(market.analyst, second, "Stale")
    assert (second.state, settle(JUNE).version) == ("set-aside", 1)


def test_a_resettlement_shows_its_differences_and_marks_later_months(market):
    load_july()
    june, july = issue(settle(JUNE), market), issue(settle(JULY), market)
    before = ledger(june)
    load(availability(570))
    assert fresh(june).marks
    again = settle(JUNE)
    with pytest.raises(Refused, match="Say why"):
        services.review(market.analyst, again, "Checked")
    assert not fresh(july).changed_months
    issue(again, market)
    assert (again.version, fresh(june).current, ledger(june)) == (2, False, before)
    changed = {each.participant: each for each in again.statements.all() if each.differences}
    assert {key: each.change for key, each in changed.items()} == {"101": 70_059_92, "104": -70_059_92}
    assert [(row["kind"], row["before"], row["after"]) for row in changed["101"].differences] == [
        ("availability-penalty", -246_240_00, 0),
        ("availability-credit", 176_180_08, 0),
    ]
    assert [each.settlement.version for each in Statement.visible_to(market.participant)] == [1, 2, 1]
    assert "depends on June 2011" in fresh(july).marks[0]

    # July's own lines do not change, so settling it again only clears the mark.
    assert finish(services.start_settlement(None, JULY))["unchanged"]
    assert (fresh(july).marks, Settlement.objects.filter(month=JULY).count()) == ([], 1)


def test_a_draft_of_an_earlier_month_clears_no_mark(market):
    load_july()
    elsewhere = "month,resource,penalty,per_deducted\n2011-06,G5,{},0\n"
    load(elsewhere.format(0))
    july = issue(settle(JULY), market)
    load(elsewhere.format(1))
    settle(JUNE)
    assert settle(JULY) == july
    assert fresh(july).marks


def test_half_an_emoji_in_a_note_breaks_nothing(market, browse):
    client, address = browse("analyst"), f"/api/v1/settlements/{settle(JUNE).pk}/"
    answer = client.post(f"{address}send-back/", '{"note": "No \\ud83d"}', content_type="application/json")
    assert answer.json()["notes"][-1].endswith("No \N{REPLACEMENT CHARACTER}")


def test_months_are_issued_in_order(market):
    load_july()
    june, july = settle(JUNE), settle(JULY)
    services.review(market.analyst, july, "Checked")
    with pytest.raises(Conflict, match="June 2011, which must be issued first"):
        services.issue(market.supervisor, july)
    issue(june, market)
    assert services.issue(market.supervisor, july) == []


def test_a_resettlement_keeps_the_reading_that_the_month_was_issued_under(market):
    issue(settle(JUNE, price_includes_exports=1), market)
    load(availability(570))
    assert settle(JUNE).changes == {"price_includes_exports": "1"}
    back = settle(JUNE, price_includes_exports=0)
    assert back.changes == {}
    assert "An earlier run of June 2011 changed price_includes_exports. This one does not." in back.notes


def test_a_company_that_drops_out_gets_its_money_back(market):
    issue(settle(JUNE), market)
    load(
        "first_month,resource,participant,zone,resource_kind\n2011-06,G1,102,Rest-of-Pool,generator\n2011-06,G4,102,NEMA/Boston,generator\n"
    )
    statement = settle(JUNE).statements.get(participant="101")
    assert (statement.cents, statement.lines.count(), statement.change) == (0, 0, -statement.previous_cents)
    assert statement.previous_cents > 0
    issue(statement.settlement, market)
    load(availability(570))
    assert settle(JUNE).statements.get(participant="101").change == 0


def test_an_altered_line_is_found(market):
    issued = issue(settle(JUNE), market)
    assert list(recording.problems()) == []
    Line.objects.filter(statement__settlement=issued, kind="rounding").update(cents=500)
    assert list(recording.problems()) == ["Capacity settlement, June 2011, version 1, was altered."]


def test_every_problem_is_listed_and_nothing_is_stored(market):
    load(
        "date,hour_ending,resource,available_mw,withdrawn\n2011-06-21,16,G3,0,yes\n",
        "first_month,last_month,resource,interface_zone,export_mw\n2011-06,2011-06,G9,Atlantis,10\n",
        "month,zone,monthly_per,withdrawn\n2010-07,Maine,0,yes\n",
        "commitment_period,handy_whitman,withdrawn\n2010-06,600,yes\n",
    )
    with pytest.raises(Refused) as refusal:
        settle(JUNE)
    for cause in (
        "resource G3 has no available_mw for 21 Jun 2011",
        "it names ATLANTIS",
        "resource G9 is not in",
        "real-time prices at Maine for 1 to 31 Jul 2010",
        "handy_whitman for the period from June 2010",
    ):
        assert cause in str(refusal.value)
    assert not Settlement.objects.exists()


def test_the_periods_cap_counts_months_that_were_settled_elsewhere(market):
    load_july()
    load(
        "date,first_hour_ending,event,start_minute,duration_minutes,zone\n2011-07-05,15,E-2,0,60,Maine\n",
        "date,hour_ending,resource,available_mw\n2011-07-05,15,G5,250\n",
    )
    with pytest.raises(Refused, match="cap needs June 2011 for resource G5"):
        settle(JULY)
    # G5 earns 18,000,000 a year, and July's PER is 45,833.33. Uncapped, its penalty would be 450,000.
    load("month,resource,penalty,per_deducted\n2011-06,G5,17800000,54166.67\n")
    assert ledger(settle(JULY))["102", "availability-penalty", "Maine", "G5", ""] == -100_000


def test_other_zones_share_the_penalties_of_one_that_had_nothing_available(market):
    load(
        "date,first_hour_ending,event,start_minute,duration_minutes,zone\n2011-06-05,15,E-2,0,60,Maine\n",
        "date,hour_ending,resource,available_mw\n2011-06-05,15,G5,0\n2011-06-21,15,G5,0\n2011-06-21,16,G5,0\n",
    )
    with pytest.raises(Refused, match="resource G1 has no available_mw for 5 Jun 2011"):
        settle(JUNE)
    spare = {"G1": 145, "G2": 160, "G3": 100, "G4": 0}
    load(
        "date,hour_ending,resource,available_mw\n" + "".join(f"2011-06-05,15,{key},{mw}\n" for key, mw in spare.items())
    )
    credits = {
        key[3]: each for key, each in ledger(settle(JUNE)).items() if key[1:3] == ("availability-credit", "Maine")
    }
    # Two events at 5% of 18,000,000, over 1,000 + 500 + 500 + 200 MW.
    assert credits == {"G1": D("818181.82"), "G2": D("409090.91"), "G3": D("409090.91"), "G4": D("163636.36")}


@pytest.mark.parametrize(
    ("changes", "cause"), [({"group_size": 1}, "no value named"), ({"per_higher_fuel": "0.5"}, "Give 0 or 1")]
)
def test_a_change_to_the_rules_must_make_sense(db, changes, cause):
    with pytest.raises(Refused, match=cause):
        settle(date(2011, 6, 1), **changes)
