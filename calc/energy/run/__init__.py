"""An Operating Day of one market, put through every test of III.A.5."""
