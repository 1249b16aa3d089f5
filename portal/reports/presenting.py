"""What the PDF, the spreadsheet and the dashboard say around a report's pieces."""

from collections.abc import Iterable
from typing import Any

from portal.reports import charts
from portal.reports.content import WITHHELD, Chart, Figures, Gap, Number, Piece, Section, Table, Words

PRIVILEGED = ("CUI//PRIV", "CONTAINS PRIVILEGED INFORMATION - DO NOT RELEASE")
DEMO = "DEMO DATA: every company and figure here is made up"
WORDY = 60  # characters
TOGETHER = 18  # the most rows of a table that is kept on one page


def notes(piece: Piece) -> list[str]:
    if isinstance(piece, Gap):
        return [f"{WITHHELD}. {piece.reason.note}"]
    if not isinstance(piece, Figures | Table | Chart):
        return []
    cells = [cell for cell in piece.cells() if isinstance(cell, Number | Words)]
    found = [f"({reason}) {reason.note}" for reason in sorted({cell.withheld for cell in cells if cell.withheld})]
    if any(isinstance(cell, Number) and cell.partial for cell in cells) and not isinstance(piece, Chart):
        found.append("† Data is on file for only part of the period.")
    return found if isinstance(piece, Figures) else [f"Source: {piece.source}", *found]


def _columns(table: Table, numeric: list[bool]) -> list[dict[str, str]]:
    """A unit goes under its heading, and the wordiest column gets the most room."""
    lengths = [max((len(str(row[at])) for row in table.rows[: table.printed]), default=0) for at in range(len(numeric))]
    wordiest, columns = lengths.index(max(lengths)) if max(lengths) > WORDY else None, []
    for at, heading in enumerate(table.headings):
        name, _, unit = heading.partition(" (") if len(numeric) > 2 else (heading, "", "")
        columns.append({"name": name, "unit": unit, "style": "num" if numeric[at] else "long" * (at == wordiest)})
    return columns


class Presenter:
    """Keeps each chart that it draws, since editions have most of theirs in common."""

    def __init__(self, *, in_print: bool) -> None:
        self._in_print, self._drawn = in_print, dict[str, str]()

    def _piece(self, piece: Piece) -> dict[str, Any]:
        shown: dict[str, Any] = {"piece": piece, "notes": notes(piece)}
        if isinstance(piece, Chart):
            if (key := repr(piece)) not in self._drawn:
                self._drawn[key] = charts.draw(piece, in_print=self._in_print)
            shown |= {"image": self._drawn[key], "alt": charts.describe(piece)}
        elif isinstance(piece, Table):
            numeric = [any(isinstance(row[at], Number) for row in piece.rows) for at in range(len(piece.headings))]
            rows = piece.rows[: piece.printed]
            shown["columns"] = _columns(piece, numeric)
            shown["rows"] = [list(zip(row, numeric, strict=True)) for row in rows]
            shown["short"] = len(rows) <= TOGETHER and any(numeric)
            if len(rows) < len(piece.rows):
                shown["notes"].append(
                    f"These are the first {len(rows)} of {len(piece.rows):,} rows. The spreadsheet has all."
                )
        return shown

    def sections(self, sections: Iterable[Section]) -> list[dict[str, Any]]:
        return [{"section": each, "pieces": [self._piece(piece) for piece in each.pieces]} for each in sections]
