"""Templates to PDF."""

import contextlib
import io
from importlib.resources import files
from pathlib import Path
from typing import Any

from django.template.loader import render_to_string

from portal.core.errors import Refused

PANGO_MISSING = (
    "PDFs need the Pango library, which is not installed. On Debian or Ubuntu run "
    "`sudo apt-get install libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0 fonts-liberation`; "
    "on Fedora `sudo dnf install pango liberation-sans-fonts`; on macOS `brew install pango`."
)

FONTS = {
    name: Path(str(files(f"font_source_{family.lower()}_pro") / "files" / f"Source{family}Pro-{face}.ttf"))
    for name, family, face in (
        ("sans", "Sans", "Regular"),
        ("sans-italic", "Sans", "It"),
        ("sans-bold", "Sans", "Semibold"),
        ("serif", "Serif", "Regular"),
    )
}
"""A template asks for one as `font:NAME`."""


def load_renderer() -> Any:
    try:
        with contextlib.redirect_stdout(io.StringIO()):  # it prints its own advice, which would spoil --json
            import weasyprint
    except OSError:
        raise Refused(PANGO_MISSING) from None
    return weasyprint


def render_pdf(template: str, context: dict[str, Any]) -> bytes:
    weasyprint = load_renderer()
    from weasyprint.text.fonts import FontConfiguration
    from weasyprint.urls import URLFetcher, URLFetcherResponse

    class Bundled(URLFetcher):  # type: ignore[misc]
        """Styles and charts are inline, so the renderer has no business with any other file or address."""

        def fetch(self, url: str, headers: Any = None) -> Any:
            if url.startswith("font:") and (path := FONTS.get(url.removeprefix("font:"))):
                return URLFetcherResponse(url, path.read_bytes())
            return super().fetch(url, headers)

    html = render_to_string(template, context)
    document = weasyprint.HTML(string=html, url_fetcher=Bundled(allowed_protocols={"data"}))
    content: bytes = document.write_pdf(pdf_tags=True, font_config=FontConfiguration())
    return content
