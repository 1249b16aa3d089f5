"""Rounding, splitting, and the book that a month's lines are written in."""

from collections import defaultdict
from fractions import Fraction
from math import floor

KW = 1000
ROUNDING = ("", "rounding", "", "", "")
OUTSIDE = ("shortfall", "unallocated")


def rounded(amount, places=2):
    size = Fraction(floor(abs(amount) * 10**places + Fraction(1, 2)), 10**places)
    return size if amount >= 0 else -size


def mean(values):
    values = list(values)
    return sum(values, Fraction(0)) / len(values)


def split(amount, weights):
    """Whole cents by largest remainder. A charge is split like a credit of the same size."""
    cents, total = abs(amount) * 100, sum(weights.values())
    exact = {name: cents * weight / total for name, weight in weights.items()}
    shares = {name: floor(share) for name, share in exact.items()}
    queue = sorted(exact, key=lambda name: (shares[name] - exact[name], name))
    for name in queue[: int(cents) - sum(shares.values())]:
        shares[name] += 1
    return {name: Fraction(share if amount > 0 else -share, 100) for name, share in shares.items()}


class Book:
    def __init__(self):
        self.amounts = defaultdict(Fraction)
        self.roundings = 0
        self.seen = set()  # the rules that came into play

    def write(self, amount, participant, kind, zone="", resource="", reference=""):
        assert amount == rounded(amount)
        self.amounts[participant, kind, zone, resource, reference] += amount

    def round(self, amount):
        """Round an amount whose odd part belongs on the rounding line."""
        self.roundings += 1
        self.amounts[ROUNDING] += amount - rounded(amount)
        return rounded(amount)

    def share(self, amount, weights, kind, zone):
        if amount:
            for participant, part in split(amount, weights).items():
                self.write(part, participant, kind, zone)

    @property
    def lines(self):
        return {key: rounded(amount) for key, amount in self.amounts.items() if rounded(amount)}
