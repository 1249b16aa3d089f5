from calc.calculators import CALCULATORS


def test_every_calculator_has_a_form_that_names_what_is_missing(browse):
    client = browse("participant")
    for name in CALCULATORS:
        assert client.get(f"/calculators/{name}/").status_code == 200
        answer = client.post(f"/calculators/{name}/")
        # No accepted offers is a fair question, and has an answer.
        assert ("Could not be calculated" if name == "reference-level" else "There is a problem") in answer.text


def test_a_form_gives_the_working(browse):
    rows = {
        "offered_mw-0-key": "<b>A",
        "offered_mw-0-value": "1,200",
        "offered_mw-1-key": "B",
        "offered_mw-1-value": "300",
    }
    data = {**rows, "load_mw": "900", "net_import_mw": "0", "reserve_mw": "100"}
    text = browse("state").post("/calculators/pivotal-supplier/", data).text
    assert "&lt;b&gt;A is pivotal" in text
    assert "B is pivotal" not in text
    assert "<td>500 MW</td>" in text


def test_a_form_keeps_its_typing_beside_an_error(browse):
    data = {"test": "general", "blocks-0-price": "", "blocks-0-reference": "40.17"}
    answer = browse("analyst").post("/calculators/energy-conduct/", data)
    assert answer.status_code == 400
    assert "Row 1, Offer price ($/MWh)" in answer.text
    assert 'value="40.17"' in answer.text


def test_the_api_answers_a_list_with_a_list(browse):
    asked = '[{"test": "manual-dispatch", "blocks": [{"price": 0.33, "reference": 0.3}]}]'
    answer = browse("rival").post("/api/v1/calculators/energy-conduct/", asked, content_type="application/json")
    assert [each["result"]["fails"] for each in answer.json()] == [False]
