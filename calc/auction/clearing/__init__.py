"""The market clearing engine. Quantities are whole kW, offer prices are mills, and surplus is dollars a month."""
