import pytest

from tests.auction.support import Paper
from tests.support import eastern


@pytest.fixture
def paper(people, time_machine):
    """The paper auction, announced, with every deadline still to come."""
    time_machine.move_to(eastern(2025, 3, 11, 9).timestamp(), tick=False)
    return Paper(people, time_machine)
