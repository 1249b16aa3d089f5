import pytest

from calc.registry import BadInput
from tests.screens.support import calculate


def resource(name, capacity, withheld, **more):
    return {"id": name, "capacity_mw": capacity, "withheld_mw": withheld, **more}


@pytest.mark.parametrize(
    ("resources", "flagged", "portfolio"),
    [
        ([resource("A", 250, 25)], [], False),
        ([resource("A", 250, "25.001")], ["A"], False),
        ([resource("A", 2500, 100), resource("B", 2500, 100)], [], False),
        ([resource("A", 2500, 100), resource("B", 2500, "100.001")], ["B"], True),
        ([resource("A", 100, 10), resource("B", 100, 0)], [], False),
        ([resource("A", 100, 10), resource("B", 100, "0.001", congested=True)], ["B"], True),
        ([resource("A", 100, 0, dispatch_mw=70, output_mw=63)], [], False),
        ([resource("A", 100, 0, dispatch_mw=70, output_mw="62.999")], ["A"], False),
    ],
)
def test_withholding(resources, flagged, portfolio):
    result = calculate("physical-withholding", resources=resources)
    assert result == {"flagged": flagged, "portfolio_flagged": portfolio}


@pytest.mark.parametrize(
    ("lmps", "mean", "exceeds"),
    [
        ([(3, 4), (30, 26)], "0.100000000000", False),  # a third, less two fifteenths, over two hours
        ([(100, "110.01")], "0.100100000000", True),
        ([(100, 90)], "-0.100000000000", False),
        ([(-100, "-89.99")], "-0.100100000000", True),
        ([(0, 5)], None, None),
    ],
)
def test_divergence(lmps, mean, exceeds):
    result = calculate("price-divergence", hours=[{"day_ahead": da, "real_time": rt} for da, rt in lmps])
    assert (result["mean_deviation"], result["exceeds"]) == (mean, exceeds)


FTR = {
    "month": "2025-11",
    "auction_cost": 7210,
    "credit": 50,
    "day_ahead_spread": "5.01",
    "real_time_spread": 5,
    "virtual_near_path": True,
}


@pytest.mark.parametrize(
    ("changes", "paid"),
    [
        ({}, "10.00"),
        ({"month": "2024-02"}, "10.36"),
        ({"credit": "9.99"}, "9.99"),
        ({"day_ahead_spread": 5}, "50.00"),
        ({"virtual_near_path": False, "shift_factor": "0.749999"}, "50.00"),
        ({"virtual_near_path": False, "shift_factor": "-0.75"}, "10.00"),
        ({"auction_cost": -7210}, "0.00"),
        ({"auction_cost": -7210, "credit": -3}, "-3.00"),
    ],
)
def test_ftr_cap(changes, paid):
    assert calculate("ftr-cap", **FTR | changes)["credit_paid"] == paid


@pytest.mark.parametrize(
    ("name", "level", "passes", "fails"),
    [
        ("minimum-run-time", 4, 6, "6.01"),
        ("economic-minimum", 20, "39.999", 40),
        ("economic-minimum", 0, 0, "0.001"),
        ("ramp-rate", 5, "2.501", "2.5"),
        ("maximum-starts", 4, 3, 2),
    ],
)
def test_a_parameter_at_its_limit(name, level, passes, fails):
    for offered, failing in ((passes, []), (fails, [name])):
        given = [{"name": name, "offered": offered, "reference": level}]
        assert calculate("parameter-limits", parameters=given)["failing"] == failing


@pytest.mark.parametrize(
    ("offered", "prices", "failing", "untested"),
    [
        (300, {}, [], []),
        ("300.01", {}, ["hot-change"], []),
        (400, {"submitted_fuel_price": 4, "monitor_fuel_price": 3}, [], []),
        ("400.01", {"submitted_fuel_price": 4, "monitor_fuel_price": 3}, ["hot-change"], []),
        (300, {"submitted_fuel_price": 2, "monitor_fuel_price": 3}, [], []),
        (400, {"submitted_fuel_price": 4}, [], ["hot-change"]),
        ("600.01", {"submitted_fuel_price": 9, "monitor_fuel_price": 3}, ["hot"], []),
    ],
)
def test_a_changed_fee(offered, prices, failing, untested):
    fees = [{"name": "hot", "offered": offered, "reference": 200, "re_offer": 300}]
    result = calculate("parameter-limits", fees=fees, **prices)
    assert (result["failing"], result["untested"]) == (failing, untested)


def test_concentration():
    result = calculate("concentration", offered_mw={"A": 40, "B": 30, "C": 15, "D": 10, "E": 5}, requirement_mw=90)
    assert result == {
        "hhi": "2850",
        "largest_percent": "40.00",
        "top_percent": "95.00",
        "residual_supply_index": "0.667",
    }


@pytest.mark.parametrize(
    ("name", "given", "message"),
    [
        ("physical-withholding", {"resources": [resource("A", 1, 2)]}, "more than the capacity"),
        ("physical-withholding", {"resources": [resource("A", 1, 0)] * 2}, "a name of its own"),
        ("physical-withholding", {"resources": [resource("A", 1, 0, output_mw=1)]}, "or neither"),
        ("ftr-cap", FTR | {"month": "9999-12"}, "as in 2025-03"),
        ("ftr-cap", FTR | {"month": "March"}, "as in 2025-03"),
        ("parameter-limits", {"parameters": [{"name": "speed", "offered": 1}]}, "choose from minimum-run-time"),
        ("concentration", {"offered_mw": {"A": 0}}, "must offer something"),
    ],
)
def test_bad_input_says_what_to_do(name, given, message):
    with pytest.raises(BadInput, match=message):
        calculate(name, **given)


def test_a_form_takes_rows_with_their_optional_cells_blank(browse):
    data = {"resources-0-id": "<b>A", "resources-0-capacity_mw": "100", "resources-0-withheld_mw": "11"}
    assert "&lt;b&gt;A is flagged" in browse("rival").post("/calculators/physical-withholding/", data).text
    data = {"parameters-0-name": "ramp-rate", "parameters-0-offered": "1", "parameters-0-reference": "2"}
    assert "Ramp rate fails" in browse("rival").post("/calculators/parameter-limits/", data).text
