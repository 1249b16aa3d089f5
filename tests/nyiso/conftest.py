from unittest.mock import patch

import pytest

from calc.calculators import CALCULATORS
from portal.cases.kinds import KINDS
from portal.config import environment
from portal.nyiso.apps import install
from tests.nyiso.support import Desk


@pytest.fixture
def new_york(settings):
    """This process as IMM_MARKET=nyiso would have set it up."""
    settings.MARKET, settings.ROOT_URLCONF = "nyiso", environment.routes("nyiso")
    settings.TEMPLATES = [settings.TEMPLATES[0] | {"DIRS": environment.template_folders("nyiso")}]
    with patch.dict(KINDS), patch.dict(CALCULATORS):
        install()
        yield


@pytest.fixture
def desk(new_york, people, time_machine):
    return Desk(people, time_machine)
