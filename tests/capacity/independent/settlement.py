"""Settle each month of a market in turn."""

from collections import defaultdict
from fractions import Fraction

from tests.capacity.independent.availability import History, Shortages
from tests.capacity.independent.demand import settle_demand
from tests.capacity.independent.loads import settle_load
from tests.capacity.independent.money import Book
from tests.capacity.independent.payments import payments
from tests.capacity.independent.rent import deductions
from tests.capacity.independent.tables import Month


def settle_month(now, history):
    book, paid = Book(), defaultdict(Fraction)
    rents = deductions(now, book)
    amounts = payments(now) | {now.key(resource, "per"): -rent for resource, rent in rents.items()}
    for key, amount in amounts.items():
        book.write(book.round(amount), *key)
        paid[key[2]] += amount
    Shortages(now, book, history).settle(rents)
    settle_load(now, book, paid, settle_demand(now, book))
    return book


def settle_market(market):
    history = History()
    return {month: settle_month(Month(market, month), history) for month in market.months}
