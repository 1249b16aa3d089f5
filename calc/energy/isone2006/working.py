from decimal import Decimal
from typing import Annotated

from pydantic import PlainSerializer

from calc.rulebooks.isone_2006 import Rules2006, load
from calc.working import Working

Exact = Annotated[Decimal, PlainSerializer(lambda value: f"{value:f}", str, when_used="json")]
"""A result. A product or quotient of inputs can pass the bounds that they are held to."""


class Working2006(Working):
    usual_rules = staticmethod(load)  # type: ignore[assignment]

    def __init__(self, rules: Rules2006 | None = None) -> None:
        self.book = rules or load()
        self.values = self.book.values
        super().__init__(self.book.shared)
