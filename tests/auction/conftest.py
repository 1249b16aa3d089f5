import io

import pypdfium2
import pytest

from portal.auction import filings
from tests.auction.support import Paper
from tests.support import eastern


@pytest.fixture
def paper(people, time_machine):
    """The paper auction, announced, with every deadline still to come."""
    time_machine.move_to(eastern(2025, 3, 11, 9).timestamp(), tick=False)
    return Paper(people, time_machine)


@pytest.fixture
def blank_filings(monkeypatch):
    """For tests that pass through a filing and never read it."""
    document, stream = pypdfium2.PdfDocument.new(), io.BytesIO()
    document.new_page(10, 10)
    document.save(stream)
    monkeypatch.setattr(filings, "render_pdf", lambda *_: stream.getvalue())
