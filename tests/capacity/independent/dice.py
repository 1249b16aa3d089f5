"""Seeded choices, written as they would be in a file."""

from random import Random

from tests.capacity.independent.clock import day_of


class Dice(Random):
    def chance(self, odds):
        return self.random() < odds

    def number(self, low, high, places=3):
        return f"{self.uniform(float(low), float(high)):.{places}f}"

    def maybe(self, odds, cell):
        return cell if self.chance(odds) else ""


def term(first, last=None):
    return {"first_month": f"{first:%Y-%m}", "last_month": f"{last:%Y-%m}" if last else ""}


def when(hour, column="hour_ending"):
    return {"date": day_of(hour), column: hour % 24 + 1}
