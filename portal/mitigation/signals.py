from django.dispatch import Signal

confirmed = Signal()
"""Sent with `applied`, inside the transaction that confirms it or takes it from the ISO's record."""

corrected = Signal()
"""Likewise, when the ISO's record changes its hours or types."""
