"""The rulebook of the auction's bids, rounds and rationing."""

from functools import cache

from calc.rulebooks import Book, Entry, Value, read

NAME = "isone-fca-2018"


class AuctionValues(Entry):
    curve_pairs: Value
    round_step: Value
    gap_tolerance: Value
    solver_time: Value


class AuctionRules(Book[AuctionValues]):
    pass


@cache
def load() -> AuctionRules:
    return AuctionRules(**read(NAME))
