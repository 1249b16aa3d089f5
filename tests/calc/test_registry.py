from datetime import date
from decimal import Decimal

import pytest

from calc import rulebooks
from calc.calculators import CALCULATORS
from calc.registry import BadInput, parse_json

CONDUCT = CALCULATORS["energy-conduct"]
GOOD = {"test": "general", "blocks": [{"price": 141, "reference": 40}]}


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"test": "general"}, "blocks: this is required"),
        ({**GOOD, "blocs": 1}, "blocs: this calculator has no such field"),
        ({**GOOD, "blocks": [{"price": "1e40", "reference": 1}]}, r"blocks\[0\].price: the number is too large"),
        ([GOOD, 7], r"\[1\]: give a JSON object"),
    ],
)
def test_bad_input_names_its_place(data, message):
    with pytest.raises(BadInput, match=message):
        CONDUCT.answer(data)


def test_json_numbers_stay_exact():
    assert parse_json(b"[0.1]") == [Decimal("0.1")]


def test_a_dated_value_decides_from_its_first_day():
    rules = rulebooks.load()
    amount = rules.values.general_conduct_amount.model_copy(update={"changes": {date(2030, 1, 1): Decimal(101)}})
    dated = rules.model_copy(update={"values": rules.values.model_copy(update={"general_conduct_amount": amount})})
    fails = [CONDUCT.run(GOOD, dated.on(day))["result"]["fails"] for day in (date(2029, 12, 31), date(2030, 1, 1))]
    assert fails == [True, False]


def test_steps_cite_their_section_and_rulebook():
    assert {(step["section"], step["rulebook"]) for step in CONDUCT.run(GOOD)["steps"]} == {
        ("III.A.5.5.1.2", "isone-2020")
    }
