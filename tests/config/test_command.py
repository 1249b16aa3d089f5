import json
import re
import subprocess
from datetime import timedelta

import pytest

from tests.capacity.test_example import FILES
from tests.installation import free_port, wait_for
from tests.reports.support import cells_of
from tests.support import SHARED, TIGHT, needs_shared, paper_market, pdf_text


def counts(days):
    return [(day["pivotal_hours"], day["conduct_failures"], day["mitigated_offer_hours"]) for day in days]


def test_files_to_report_on_a_fresh_folder(installation):
    for number, text in enumerate(paper_market()):
        (installation.folder / f"{number}.csv").write_text(text)
    files = installation.json("import", "0.csv", "1.csv", "2.csv")["files"]
    assert [(each["kind"], each["rows"]) for each in files] == [
        ("real-time-offers", 576),
        ("prices", 72),
        ("system", 72),
    ]
    done = installation.run("mitigate", "--from", "2025-03-04", "--to", "2025-03-04")
    assert re.search(r"2025-03-04 +6 +5 +4\n", done.stdout)
    assert "Screened 4 Mar 2025" in done.stderr
    assert installation.json("replay", "2025-03-04")["same"] is True
    tried = installation.json(
        "mitigate",
        "--from",
        "2025-03-04",
        "--to",
        "2025-03-04",
        "--set",
        "general_conduct_amount=200",
        "--set",
        "general_conduct_percent=400",
    )
    assert counts(tried["days"][0][side] for side in ("usual", "changed")) == [(6, 5, 4), (6, 0, 0)]
    installation.run("report", "--quarter", "2025-spring", "--edition", "board", "--out", "board.pdf")
    text = pdf_text((installation.folder / "board.pdf").read_bytes())
    assert "DRAFT" in text
    assert "3 of the period's 92 days" in text
    assert "real data" in installation.run("demo", "--port", free_port(), expect=2).stderr

    next(path for path in (installation.folder / "data/files").rglob("*") if path.is_file()).write_text("changed")
    assert "was altered" in installation.run("verify", expect=1).stdout


@pytest.mark.xdist_group("broker")
def test_imported_days_are_screened_by_the_workers_unasked(installation):
    days = [TIGHT - timedelta(n) for n in range(30)]
    for number, text in enumerate(paper_market(days=days)):
        (installation.folder / f"{number}.csv").write_text(text)
    installation.run("import", "0.csv", "1.csv", "2.csv")
    installation.run("adduser", "analyst", "--role", "analyst")
    token = installation.run("token", "analyst").stdout.strip()
    installation.start("serve")

    def finished():
        jobs = [job for job in installation.api("/api/v1/jobs/", token)[1]["results"] if "Screen" in job["title"]]
        return all(job["state"] == "done" for job in jobs) and jobs

    assert len(wait_for(finished, "the screening")) == 3  # the run, and its two further parts
    screened = installation.api("/api/v1/screenings/", token)[1]["results"]
    assert sorted(counts(screened)) == [(0, 0, 0)] * 29 + [(6, 5, 4)]
    assert {(each["version"], each["outdated"]) for each in screened} == {(1, "")}


@pytest.mark.once
def test_bad_input_exits_2_with_its_cause(installation):
    (installation.folder / "bad.csv").write_text(
        "date,hour_ending,load_mw,net_import_mw,reserve_mw\n2025-01-01,1,x,0,0\n"
    )
    for args, cause in {
        "import absent.csv": "absent.csv cannot be read",
        "import bad.csv --json": "bad.csv, row 2, column “load_mw”",
        "mitigate --from yesterday --to 2025-01-01": "YYYY-MM-DD",
        "report --quarter 2025Q9 --edition public --out x.pdf": "like 2025Q2",
        "report --quarter 2025Q1 --edition public --out absent/x.pdf": "cannot be written",
        "mitigate --from 2025-01-01 --to 2025-01-01 --set fee_ratio": "needs a name and a number",
        "replay 2025-01-01": "has no screening",
        "settle --month 2011-13": "YYYY-MM",
        "token nobody": "imm adduser",
        "adduser a --role king": "no role 'king'",
        "adduser a --role state": "--organisation",
        "calc nope": "no calculator named 'nope'",
        "calc deadline": "not valid JSON",
    }.items():
        done = installation.run(*args.split(), expect=2)
        assert (cause in done.stderr, done.stdout) == (True, ""), args


@pytest.mark.parametrize(
    ("name", "value"), [("IMM_MARKET", "mars"), ("DATABASE_URL", "mysql://x"), ("IMM_DATA_DIR", "/dev/null/x")]
)
def test_a_bad_setting_is_named(installation, name, value):
    installation.env[name] = value
    assert name in installation.run("verify", expect=2).stderr


def test_calc_needs_no_data_folder(installation):
    asked = json.dumps({"clock": "cost-recovery-request", "trigger": "2025-02-05"})
    assert json.loads(installation.run("calc", "deadline", "-", stdin=asked).stdout)["result"]["due"] == "2025-02-25"
    assert "pivotal-supplier" in installation.run("calc").stdout
    assert not (installation.folder / "data").exists()


def test_commands_that_start_together_share_one_fresh_folder(installation):
    started = [subprocess.Popen([*installation.command, "verify"], env=installation.env) for _ in range(3)]
    assert [each.wait(120) for each in started] == [0, 0, 0]


@needs_shared
@pytest.mark.once
def test_six_real_days(installation):
    data = SHARED / "data/isone"
    offers = sorted(data.glob("offers/*.csv"))
    imported = installation.json("import", *offers, *data.glob("june-2025/*.csv"))
    assert sum(each["rows"] for each in imported["files"] if "offers" in each["kind"]) == 115_056
    assert (imported["new_resources"], imported["new_participants"]) == (433, 123)
    days = installation.json("mitigate", "--from", "2025-06-22", "--to", "2025-06-27")["days"]
    assert [day["pivotal_hours"] for day in days] == [0, 4, 9, 4, 0, 0]
    installation.run("report", "--quarter", "2025Q2", "--edition", "public", "--out", "q2.pdf")
    text = pdf_text((installation.folder / "q2.pdf").read_bytes())
    ids = {
        cell
        for path in offers
        for line in path.read_text().splitlines()
        if line.startswith('"D"')
        for cell in line.split(",")[3:5]
    }
    assert len(ids) > 500
    assert not ids & set(re.findall(r"\d+", text))
    assert "pivotal supplier 17" in text


@needs_shared
@pytest.mark.once
def test_the_public_report_of_a_real_quarter(installation):
    installation.run("import", SHARED / "data/isone/hourly/2017_smd_hourly.xls", *(SHARED / "data/fuel").glob("*.xls"))
    for name in ("q1.pdf", "q1.xlsx"):
        installation.run("report", "--quarter", "2017Q1", "--edition", "public", "--out", name)
    text = pdf_text((installation.folder / "q1.pdf").read_bytes())
    assert "Mean day-ahead price at the Hub $35.54/MWh Mean real-time price at the Hub $33.34/MWh" in text
    assert all(each in text for each in ("all 90 days of the period (2,159 hours)", "NEMA/Boston", "henry-hub"))
    rows = cells_of((installation.folder / "q1.xlsx").read_bytes())
    assert ["Mean day-ahead price at the Hub ($/MWh)", "35.54"] in rows


@needs_shared
@pytest.mark.once
def test_peak_energy_rent_in_the_summer_of_2010(installation):
    installation.run("import", *SHARED.glob("data/isone/hourly/2010*"), *SHARED.glob("data/fuel/*"))
    terms = "--peak-forecast", "28000", "--gas", "henry-hub", "--oil", "ny-harbor-ulsd"
    found = [installation.json("per", "--month", month, *terms)["monthly_per"] for month in ("2010-07", "2010-08")]
    assert [f"{float(each['hub']):.4f}" for each in found] == ["2.0999", "2.3418"]


@pytest.mark.once
def test_a_month_is_settled_from_its_files(installation):
    for name, text in FILES.items():
        (installation.folder / f"{name}.csv").write_text(text)
    assert "capacity-zones: no row" in installation.run("settle", "--month", "2011-06", expect=2).stderr
    installation.run("import", *installation.folder.glob("*.csv"))
    assert installation.json("settle", "--month", "2011-06")["imbalance"] == 0


@needs_shared
@pytest.mark.once
def test_the_small_market(installation):
    installation.run("import", *(SHARED / "data/small-market").iterdir())
    assert counts(installation.json("mitigate", "--from", "2025-02-06", "--to", "2025-02-06")["days"]) == [(7, 6, 5)]


@needs_shared
@pytest.mark.once
def test_the_worked_cases(installation):
    rules = ["deadline", "pivotal-supplier", "energy-conduct", "energy-impact", "mitigation-duration", "cost-recovery"]
    rules += ["reference-level", "cost-reference", "commitment-conduct"]
    rules += ["physical-withholding", "price-divergence", "ftr-cap"]
    rules += ["hourly-per", "per-adjustment", "availability-penalty", "allocate", "load-charges"]
    rules += ["demand-reduction-value", "demand-performance"]
    env = {**installation.env, "IMM": installation.command[0]}
    done = subprocess.run([SHARED / "check-cases", *rules], env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
