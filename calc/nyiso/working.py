"""New York's working, and its own register of calculators."""

from functools import partial
from typing import Any, cast

from calc import registry
from calc.rulebooks import Value, nyiso
from calc.working import Working

REGISTRY: dict[str, registry.Calculator] = {}
calculator = partial(registry.calculator, registry=REGISTRY)


class NyWorking(Working):
    usual_rules: Any = staticmethod(nyiso.load)

    def __init__(self, rules: nyiso.NewYorkRules | None = None) -> None:
        self.book = rules or nyiso.load()
        self.values = self.book.values
        super().__init__(cast(Any, self.book))

    def cite_all(self, *values: Value) -> None:
        for each in values:
            self.cite(each)

    def verdict(self, question: str, answer: bool, *, section: str) -> bool:
        self.add(question, "Yes" if answer else "No", section=section)
        return answer
