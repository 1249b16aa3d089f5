"""A calculator is declared once, and so reaches the command, the API and a web form."""

import decimal
import json
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar, get_type_hints

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from calc import rulebooks
from calc.working import Working

# Inputs are bounded (see calc.units), so no sum of their products is rounded at this precision.
PRECISION = 100


class Input(BaseModel, extra="forbid", frozen=True):
    """A misspelt field is an error, never a silent default."""


class Result(BaseModel, frozen=True):
    pass


class BadInput(ValueError):
    def __init__(self, *problems: tuple[tuple[int | str, ...], str]) -> None:
        self.problems = problems
        super().__init__("; ".join(f"{_path(place)}: {text}" if place else text for place, text in problems))


def _path(place: tuple[int | str, ...]) -> str:
    return "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in place).lstrip(".")


def _explain(error: ErrorDetails) -> str:
    plain = {
        "missing": "this is required",
        "extra_forbidden": "this calculator has no such field; check the spelling",
        "model_type": "give a JSON object of named fields",
    }
    return plain.get(error["type"], error["msg"].removeprefix("Value error, "))


@dataclass(frozen=True)
class Calculator:
    name: str
    title: str
    section: str
    input: type[Input]
    result: type[Result]
    function: Callable[[Any, Any], Result]
    working: Any = Working
    """The class that collects its steps, which also knows its rulebook."""

    @property
    def about(self) -> str:
        return (self.function.__doc__ or "").strip().splitlines()[0]

    def run(self, data: object, rules: rulebooks.Book[Any] | None = None) -> dict[str, Any]:
        try:
            given = self.input.model_validate(data)
        except ValidationError as error:
            raise BadInput(*((each["loc"], _explain(each)) for each in error.errors())) from None
        working = self.working(rules or self.working.usual_rules())
        with decimal.localcontext(prec=PRECISION):
            result = self.function(given, working)
        return {"result": result.model_dump(mode="json"), "steps": working.as_json(), "rulebook": working.rules.name}

    def answer(self, data: object) -> dict[str, Any] | list[dict[str, Any]]:
        """One answer for an object, and a list of them for a list."""
        if not isinstance(data, list):
            return self.run(data)
        answers = []
        for index, item in enumerate(data):
            try:
                answers.append(self.run(item))
            except BadInput as error:
                raise BadInput(*(((index, *place), text) for place, text in error.problems)) from None
        return answers


REGISTRY: dict[str, Calculator] = {}

F = TypeVar("F", bound=Callable[[Any, Any], Result])


def calculator(name: str, title: str, section: str, registry: dict[str, Calculator] = REGISTRY) -> Callable[[F], F]:
    """Register `function(given, working)`. Its annotations give the input and result types."""

    def register(function: F) -> F:
        hints = get_type_hints(function)
        registry[name] = Calculator(
            name, title, section, hints["given"], hints["return"], function, hints.get("working", Working)
        )
        return function

    return register


def parse_json(raw: bytes) -> object:
    """Read JSON with every number exact."""
    try:
        return json.loads(raw, parse_float=decimal.Decimal)
    except (ValueError, RecursionError, decimal.InvalidOperation) as error:
        raise BadInput(((), f"the input is not valid JSON ({error})")) from None
