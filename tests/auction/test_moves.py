from datetime import timedelta

import pytest

from portal.cases import drafts
from portal.cases.kinds import KINDS
from portal.core import clock
from tests.auction.moves import TABLES
from tests.cases.test_moves import succeeds


def walk(paper, case, step):
    if step[0] == "+":
        paper.at(*(clock.today() + timedelta(int(step))).timetuple()[:3], 9)
    elif step in ("tests", "clearing"):
        paper.run(step)
    else:
        paper.move(case, step)
        if step.startswith("draft-"):
            paper.work()
    case.refresh_from_db()


def test_each_kind_has_a_prefix_of_its_own():
    assert [name for name, kind in KINDS.items() for own in TABLES if kind.prefix == KINDS[own].prefix] == [
        name for name in KINDS if name in TABLES
    ]


@pytest.mark.parametrize("kind", TABLES)
@pytest.mark.once
def test_who_may_do_what(paper, people, browse, kind, blank_filings):
    starts = {"auction": lambda: paper.case, "auction-notices": lambda: paper.notices("participant")}
    case = starts.get(kind, lambda: drafts.start_draft(people.participant, KINDS[kind], paper.values(kind)))()
    names = [name for name, move in KINDS[kind].moves.items() if not move.aside]
    opened = set()
    for state, path, company, staff, supervisor in TABLES[kind]:
        for step in path.split():
            walk(paper, case, step)
        assert case.state == state
        allowed = {"participant": company, "analyst": staff, "supervisor": f"{staff} {supervisor}"}
        values = {name: paper.values(kind, name) for name in names}
        for who in (*allowed, "rival", "external"):
            expected = set(allowed.get(who, "").split())
            made = {name for name in names if succeeds(getattr(people, who), case, name, values[name])}
            assert made == expected, (state, who)
            if expected and who != "analyst":
                client = browse(who)
                assert set(client.get(case.get_absolute_url()).context["moves"]) == expected, (state, who)
                for name in expected - opened:
                    assert client.get(f"{case.get_absolute_url()}moves/{name}/").status_code == 200
                opened |= expected
