from datetime import date, timedelta
from decimal import Decimal
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from calc.disclosure import gives_away
from portal.reports.suppression import Fact, decide
from tests.reports.support import RULES

JAN, FEB, MAR = ((date(2025, n, 1), date(2025, n + 1, 1) - timedelta(1)) for n in (1, 2, 3))
Q1 = (JAN[0], MAR[1])


def fact(part, span, *amounts):
    return Fact("hours", part, *span, {str(who): Decimal(each) for who, each in enumerate(amounts)})


def showable(wanted, before, rules):
    return [each for each in decide(wanted, before, rules) if not each.withheld]


def unsafe(amounts):
    parts = [each for each in amounts if each]
    return bool(parts) and (len(parts) < 3 or max(parts) > 0.8 * sum(parts))


@pytest.mark.parametrize(
    ("shares", "withheld"),
    [([], False), ([5, 5], True), ([5, 5, 0], True), ([5, 5, 5], False), ([80, 10, 10], False), ([801, 100, 99], True)],
)
def test_small_or_dominated_groups_give_a_figure_away(shares, withheld):
    assert gives_away(dict(enumerate(shares)), RULES) is withheld


def test_the_smallest_safe_cell_is_withheld_to_cover_an_unsafe_one():
    cells = [fact("a", Q1, 9, 9, 9), fact("b", Q1, 4, 4, 4), fact("c", Q1, 2, 1, 0), fact("d", Q1)]
    shown = showable([*cells, fact("", Q1, 15, 14, 13)], [], RULES)
    assert {each.part for each in shown} == {"", "a", "d"}
    assert {each.part for each in showable(cells, [], RULES)} == {"a", "b", "d"}  # with no total, nothing to subtract


def test_earlier_reports_count():
    january, february, quarter = fact("", JAN, 3, 3, 3), fact("", FEB, 4, 4, 4), fact("", Q1, 7, 7, 12)
    assert showable([quarter], [january], RULES) == [quarter]
    assert showable([quarter], [january, february], RULES) == []
    assert showable([february], [january, quarter], RULES) == []
    assert showable([fact("", JAN, 3, 3, 3)], [january], RULES) == [january]
    assert showable([fact("", JAN, 3, 3, 4)], [january], RULES) == []  # one company's late hour
    assert showable([fact("", JAN, 4, 4, 4)], [january], RULES) == [january]


AMOUNTS = st.lists(st.sampled_from([0, 0, 1, 3, 8, 60]), min_size=4, max_size=4)


@given(st.lists(AMOUNTS, min_size=1, max_size=6))
def test_no_set_of_rows_that_a_reader_can_total_is_unsafe(rows):
    total = np.sum(rows, axis=0).tolist()
    wanted = [*(fact(str(at), Q1, *row) for at, row in enumerate(rows)), fact("", Q1, *total)]
    shown = {each.part for each in showable(wanted, [], RULES)}
    hidden = [row for at, row in enumerate(rows) if str(at) not in shown]
    known = [row for at, row in enumerate(rows) if str(at) in shown]
    known += [np.sum(hidden, axis=0)] if "" in shown and hidden else []
    assert ("" in shown) == (not unsafe(total))
    for size in range(1, len(known) + 1):
        assert not any(unsafe(np.sum(some, axis=0)) for some in combinations(known, size))
    assert not hidden or any(map(unsafe, rows))


@given(st.lists(AMOUNTS, min_size=6, max_size=6), st.permutations([JAN, FEB, MAR, Q1]))
@example([[0] * 4, [0, 0, 0, 1], [0, 0, 0, 1], [0] * 4, [0] * 4, [0, 1, 1, 1]], [FEB, MAR, Q1, JAN])
@example([[0] * 4, [0, 0, 1, 0], [1, 1, 0, 0], [0, 0, 1, 0], [0, 1, 0, 1], [0, 0, 1, 0]], [FEB, MAR, Q1, JAN])
def test_no_unsafe_cell_can_be_solved_for_from_a_run_of_reports(cells, order):
    grid, atoms, shown = np.array(cells), list(product("ab", (JAN, FEB, MAR))), []

    def vector(part, span):
        return np.array([part in ("", kind) and span in (Q1, month) for kind, month in atoms], dtype=int)

    for span in order:
        shown += decide(
            [fact(part, span, *(vector(part, span) @ grid).tolist()) for part in ("", "a", "b")], shown, RULES
        )
    known = [np.zeros(6), *(vector(each.part, (each.first, each.last)) for each in shown if not each.withheld)]
    for part, span in product(("", "a", "b"), (JAN, FEB, MAR, Q1)):
        if unsafe(vector(part, span) @ grid):
            assert np.linalg.matrix_rank([*known, vector(part, span)]) > np.linalg.matrix_rank(known)
