import pytest

from portal.accounts.models import Organisation
from tests.capacity.test_example import FILES
from tests.support import load


@pytest.fixture
def market(people):
    """The worked month's inputs. `participant` is its company 101, and `rival` its 102."""
    for person, key in ((people.participant, "101"), (people.rival, "102")):
        Organisation.objects.filter(pk=person.organisation_id).update(market_id=key)
    load(*FILES.values())
    return people
