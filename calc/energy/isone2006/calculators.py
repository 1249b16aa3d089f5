"""Importing this registers every calculator of the 2006 text."""

# ruff: noqa: F401

from calc.energy.isone2006 import agreements, conduct, delisting, duration, impact, reference, uneconomic
