"""Demand Resources (III.13.7.1.5, III.13.7.2.7.5)."""
