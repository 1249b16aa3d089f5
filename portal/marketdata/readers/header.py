"""Finding a file's header row, and from it the layout."""

import csv
from collections.abc import Sequence
from dataclasses import dataclass

from django.conf import settings

from portal.marketdata.columns import Column, Layout, normal
from portal.marketdata.readers.source import BadFile, Source

WITHIN_ROWS = 60
WITHIN_CHARACTERS = 2**18
DELIMITERS = ",;\t|"


class NoHeader(BadFile):
    pass


@dataclass(frozen=True)
class Header:
    layout: Layout
    delimiter: str
    above: list[str]
    """The lines before it."""
    width: int
    positions: dict[str, int]
    """Of the layout's columns that the file has, and of an ISO report's `tag`."""
    body_start: int

    @property
    def row(self) -> int:
        return len(self.above) + 1


@dataclass(frozen=True)
class _Match:
    layout: Layout
    found: frozenset[str]
    missing: list[Column]

    @property
    def rank(self) -> tuple[bool, int, int]:
        return not self.missing, len(self.found), -len(self.missing)


def cells_of(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []


def _matches(cells: list[str], layouts: Sequence[Layout]) -> list[_Match]:
    """The layouts that fit these headings best. More than one means that the headings do not decide."""
    headings, matches = frozenset(map(normal, cells)), []
    for layout in layouts:
        if found := headings & layout.spellings:
            missing = [each for each in layout.columns if each.needed and each.spellings.isdisjoint(found)]
            # Most layouts have a date and an hour, so those alone suggest none.
            if not missing or len(found - {"hourending"}) > 1:
                matches.append(_Match(layout, found, missing))
    if whole := [each for each in matches if not each.missing]:
        return [each for each in whole if not any(each.found < other.found for other in whole)]
    best = max((each.rank for each in matches), default=None)
    return [each for each in matches if each.rank == best]


def _ambiguity(matches: list[_Match]) -> str:
    if not matches[0].missing:
        titles = " and ".join(f"“{each.layout.title}”" for each in matches)
        return f"the header is ambiguous: it has all the columns of {titles}. Send each in a file of its own."
    choices = (f"{', '.join(f'“{c.heading}”' for c in each.missing)} for {each.layout.title}" for each in matches)
    return f"the header is ambiguous, since a column is missing. Add {'; or '.join(choices)}."


def _groups(above: list[str], delimiter: str, width: int) -> list[str]:
    """Each column's heading in the row above, where one heading spans the empty cells to its right."""
    rows = (list(map(normal, cells_of(line, delimiter))) for line in reversed(above))
    cells, groups = next(filter(any, rows), []), [""]
    for cell in (cells + [""] * width)[:width]:
        groups.append(cell or groups[-1])
    return groups[1:]


def _positions(place: str, layout: Layout, cells: list[str], groups: list[str], row: int) -> dict[str, int]:
    headings = [normal(cell) for cell in cells]
    positions = {"tag": headings.index("h")} if layout.tagged and "h" in headings else {}
    for column in layout.columns:
        found = [at for at, heading in enumerate(headings) if heading in column.spellings]
        found = [at for at in found if groups[at].startswith(normal(column.under))]
        found = [at for at in found if column.dollars in (None, "$" in cells[at])]
        if len(found) > 1:
            raise BadFile(place, "this heading appears twice. Remove one of the columns.", row, column.heading)
        if found:
            positions[column.name] = found[0]
        elif column.needed:
            where = f", under “{column.under}” in the row above" if column.under else ""
            problem = f"this column is missing. Add it, spelled like this{where} ({layout.title})."
            raise BadFile(place, problem, row, column.heading)
    if layout.tagged and "tag" not in positions:
        raise BadFile(place, "the column of C, H, D and T tags is missing. Send the report as the ISO gives it.", row)
    return positions


def _check_size(source: Source, width: int) -> None:
    rows = len(source.text)  # at most; a short file need not be counted
    if rows > settings.MAX_SHEET_ROWS or rows * width > settings.MAX_SHEET_CELLS:
        rows = source.text.count("\n") + (not source.text.endswith("\n"))
    for what, count, limit in (
        ("rows", rows, settings.MAX_SHEET_ROWS),
        ("columns", width, settings.MAX_SHEET_COLUMNS),
        ("cells", rows * width, settings.MAX_SHEET_CELLS),
    ):
        if count > limit:
            problem = f"it has {count:,} {what}, and the limit is {limit:,}. Delete any empty ones, or split the file."
            raise BadFile(source.place, problem)


def find(source: Source, layouts: Sequence[Layout]) -> Header:
    """The first row that has all of a layout's columns. Failing that, the nearest miss is told what it lacks."""
    lines = source.text[:WITHIN_CHARACTERS].split("\n", WITHIN_ROWS)[:WITHIN_ROWS]
    best: list[_Match] = []
    index, delimiter = 0, ","
    for at, line in enumerate(lines):
        for mark in filter(line.__contains__, DELIMITERS):
            if (matches := _matches(cells_of(line, mark), layouts)) and (not best or matches[0].rank > best[0].rank):
                best, index, delimiter = matches, at, mark
        if best and not best[0].missing:
            break
    if not best:
        problem = f"no header row of a known layout is in its first {WITHIN_ROWS} rows. Start from a template."
        raise NoHeader(source.place, problem)
    if len(best) > 1:
        raise BadFile(source.place, _ambiguity(best), index + 1)
    layout, above, cells = best[0].layout, lines[:index], cells_of(lines[index], delimiter)
    _check_size(source, len(cells))
    positions = _positions(source.place, layout, cells, _groups(above, delimiter, len(cells)), index + 1)
    return Header(layout, delimiter, above, len(cells), positions, sum(len(line) + 1 for line in lines[: index + 1]))
