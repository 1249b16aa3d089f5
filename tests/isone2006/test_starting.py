import re

import pytest


@pytest.mark.parametrize(
    ("who", "page", "in_view", "folded"),
    [
        (
            "participant",
            "/",
            "fuel-price consultation cost-recovery de-list-bid",
            "push-level reliability-agreement cost-of-service new-resource rationing-limit",
        ),
        (
            "analyst",
            "/cases/",
            "correction investigation violation-referral design-flaw",
            "default-offer congestion-area",
        ),
        ("external", "/cases/", "violation-referral design-flaw", ""),
    ],
)
def test_the_rarer_kinds_are_folded_away(browse, who, page, in_view, folded):
    before, fold, after = browse(who).get(page).text.partition("<details><summary>Other kinds of case</summary>")
    found = [sorted(re.findall(r"/cases/new/([a-z0-9-]+)/", part)) for part in (before, after)]
    assert (found, bool(fold)) == ([sorted(in_view.split()), sorted(folded.split())], bool(folded))
