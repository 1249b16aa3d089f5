"""The key figures, against the period before and the year before."""

from collections.abc import Callable, Iterator, Sequence

from portal.reports.content import Cell, Figure, Figures, Number, Piece, Table, Text
from portal.reports.sections.scope import Scope, ratio

TILES = (
    "Mean day-ahead price at the Hub",
    "Mean real-time price at the Hub",
    "Energy cost at day-ahead prices",
    "Peak load",
)
OPENINGS = {TILES[0]: "Day-ahead prices at the Hub averaged", "Mean load": "Load averaged"}


def _change(figure: Figure, then: Number) -> Number:
    """It is withheld with either number, since the other would give that one away."""
    now = figure.number
    if now.value is None or then.value is None or (figure.sums and (now.partial or then.partial)):
        return Number(None)
    behind = {"facts": [*now.facts, *then.facts], "groups": [*now.groups, *then.groups], "signed": True}
    if now.unit == "%":
        return ratio(now.value - then.value, 1, 1, "points", **behind)
    return ratio(100 * (now.value - then.value), then.value, 1, "%", **behind)


def _sentence(now: dict[str, Figure], earlier: dict[str, dict[str, Figure]]) -> Iterator[str]:
    """Only of prices and load, which are never withheld."""
    for label, opening in OPENINGS.items():
        if figure := now.get(label):
            moves = [
                f"{abs(change)}% {'above' if change > 0 else 'below'} {title}" if change else f"level with {title}"
                for title, then in earlier.items()
                if label in then and (change := _change(figure, then[label].number).value) is not None
            ]
            yield f"{opening} {figure.number}{', ' * bool(moves)}{' and '.join(moves)}."


def build(scope: Scope, headlines: Sequence[Callable[[Scope], list[Figure]]]) -> Iterator[Piece]:
    def figures(of: Scope) -> dict[str, Figure]:
        return {each.label: each for headline in headlines for each in headline(of) if each.number.value is not None}

    if not (now := figures(scope)):
        yield Text("No key figure of these sections has data for this period.")
        return
    earlier = {
        each.title: figures(scope.over(each))
        for each in dict.fromkeys([scope.period.previous, scope.period.year_before])
    }
    if sentences := " ".join(_sentence(now, earlier)):
        yield Text(sentences)
    if tiles := [now[label] for label in TILES if label in now]:
        yield Figures(tiles, tiles=True)
    rows: list[list[Cell]] = []
    for label, figure in now.items():
        numbers = [each[label].number if label in each else Number(None) for each in earlier.values()]
        rows.append([label, figure.number, *(cell for then in numbers for cell in (then, _change(figure, then)))])
    headings = ["Figure", scope.period.title, *(x for title in earlier for x in (title, "Change"))]
    yield Table(
        "Key figures", headings, rows, source="the sections that follow. Changes are worked from the figures as shown."
    )
