"""What a New York installation's store holds, in the units of `marketdata.datasets`."""

from portal.marketdata.columns import normal
from portal.marketdata.datasets import Dataset

POINTS = range(1, 13)
CITY = "N.Y.C."
ZONES = {
    "WEST": "West",
    "GENESE": "Genesee",
    "CENTRL": "Central",
    "NORTH": "North",
    "MHK VL": "Mohawk Valley",
    "CAPITL": "Capital",
    "HUD VL": "Hudson Valley",
    "MILLWD": "Millwood",
    "DUNWOD": "Dunwoodie",
    CITY: "New York City",
    "LONGIL": "Long Island",
}
"""The load zones A to K, by their names in the price files."""
ZONE_SPELLINGS = {
    normal(spelling): name
    for letter, (name, title) in zip("ABCDEFGHIJK", ZONES.items(), strict=True)
    for spelling in (name, title, letter, f"Zone {letter}")
}

PRICES = Dataset("nyiso-prices", "LBMPs", ("hour", "location"), replaces="values", every_hour=True)
BIDS = Dataset("nyiso-bids", "Generator bids", ("hour", "market", "asset"), every_hour=True)
GENERATORS = Dataset("nyiso-generators", "Generators", ("day", "asset"), "standing")
SCHEDULES = Dataset("nyiso-schedules", "Day-Ahead schedules", ("hour", "asset"))
AREAS = Dataset("nyiso-constrained-areas", "Constrained Area thresholds", ("hour", "market", "area"))
IMPACTS = Dataset("nyiso-impacts", "LBMPs as bid and at reference levels", ("hour", "market", "asset"))
LOADS = Dataset("nyiso-loads", "Loads", ("hour", "participant", "zone"), every_hour=True)
VIRTUALS = Dataset("nyiso-virtual-bids", "Virtual Bids", ("hour", "participant", "zone", "side"), replaces="days")

CURVES = Dataset("nyiso-demand-curves", "In-City Demand Curves", ("day",), "standing")
SUPPLIERS = Dataset("nyiso-capacity-suppliers", "In-City capacity suppliers", ("day", "asset"), "standing")
TIES = Dataset("nyiso-ties", "Ties between entities", ("day", "holder", "held", "tie"), "standing")
OFFERS = Dataset(
    "nyiso-capacity-offers", "Capacity offers and sales", ("day", "asset", "sale", "price"), "daily", replaces="days"
)
OBLIGATIONS = Dataset("nyiso-capacity-obligations", "In-City obligations of LSEs", ("day", "participant"), "standing")

CAPACITY = (CURVES, SUPPLIERS, TIES, OFFERS, OBLIGATIONS)
ENERGY = (PRICES, BIDS, GENERATORS, SCHEDULES, AREAS, IMPACTS, LOADS, VIRTUALS)
DATASETS = {each.name: each for each in (*ENERGY, *CAPACITY)}
