"""Tests that flag conduct for the monitor to look into. None of them changes an offer."""
