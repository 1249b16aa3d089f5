"""Feeds a day's pinned inputs to the screens. It uses Polars, so it is imported only once a run has begun."""
