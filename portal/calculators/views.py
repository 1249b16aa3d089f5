from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import path

from calc import rulebooks
from calc.calculators import CALCULATORS
from calc.registry import Calculator
from calc.rulebooks import auction, isone_2006, settlement
from portal.calculators.forms import CalculatorForm
from portal.core.pages import posted


def _rulebooks() -> dict[str, rulebooks.Book[Any]]:
    others: list[rulebooks.Book[Any]] = [isone_2006.load(), settlement.load(), auction.load()]
    books = [*map(rulebooks.load, rulebooks.names()), *others]
    return {each.name: each for each in books}


def named(name: str) -> Calculator:
    if name not in CALCULATORS:
        raise Http404
    return CALCULATORS[name]


def index(request: HttpRequest) -> HttpResponse:
    context = {"calculators": CALCULATORS.values(), "rulebooks": _rulebooks().values()}
    return render(request, "calculators/list.html", context)


def calculate(request: HttpRequest, name: str) -> HttpResponse:
    form = CalculatorForm(named(name), posted(request))
    status = 400 if form.errors else 200
    return render(request, "calculators/calculator.html", {"calculator": form.calculator, "form": form}, status=status)


def rulebook(request: HttpRequest, name: str) -> HttpResponse:
    if (rules := _rulebooks().get(name)) is None:
        raise Http404
    values = list(dict(rules.values).values())
    if name == rulebooks.DEFAULT:
        values += rulebooks.load().offer_review.listed
    return render(request, "calculators/rulebook.html", {"rules": rules, "values": values})


urlpatterns = [
    path("calculators/", index, name="calculators"),
    path("calculators/<slug:name>/", calculate, name="calculator"),
    path("rulebooks/<slug:name>/", rulebook, name="rulebook"),
]
