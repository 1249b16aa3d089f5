from django.dispatch import Signal

confirmed = Signal()
"""Sent with `applied`, inside the transaction that confirms it or takes it from the ISO's record."""
