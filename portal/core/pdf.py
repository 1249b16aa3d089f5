"""Templates to PDF."""

import contextlib
import io
from typing import Any

from django.template.loader import render_to_string

from portal.core.errors import Refused

PANGO_MISSING = (
    "PDFs need the Pango library, which is not installed. On Debian or Ubuntu run "
    "`sudo apt-get install libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0 fonts-liberation`; "
    "on Fedora `sudo dnf install pango liberation-sans-fonts`; on macOS `brew install pango`."
)


def load_renderer() -> Any:
    try:
        with contextlib.redirect_stdout(io.StringIO()):  # it prints its own advice, which would spoil --json
            import weasyprint
    except OSError:
        raise Refused(PANGO_MISSING) from None
    return weasyprint


def render_pdf(template: str, context: dict[str, Any]) -> bytes:
    weasyprint = load_renderer()
    # Styles and charts are inline, so the renderer has no business with any file or address.
    fetcher = weasyprint.URLFetcher(allowed_protocols={"data"})
    document = weasyprint.HTML(string=render_to_string(template, context), url_fetcher=fetcher)
    content: bytes = document.write_pdf(pdf_tags=True)
    return content
