"""The figures that make up a resource's cost data and physical parameters (III.A.7.1, 7.5.1)."""

STARTS = ("hot", "intermediate", "cold")

COSTS = {
    "heat-rate": "Incremental heat rate (MMBtu/MWh)",
    "heat-rate-slope": "Rise in that heat rate for each 100 MW of output (MMBtu/MWh)",
    "emissions-rate": "Emissions rate (tons/MWh)",
    "allowance-price": "Emissions allowance price ($/ton)",
    "vom": "Variable operating and maintenance cost ($/MWh)",
    "opportunity-cost": "Opportunity cost ($/MWh)",
    "transport": "Fuel transport cost ($/MMBtu)",
    "no-load-fuel": "No-load fuel use (MMBtu/hour)",
    "no-load-emissions": "No-load emissions (tons/hour)",
    "no-load-other": "Other no-load costs ($/hour)",
    **{f"{start}-start-fuel": f"{start.title()} start fuel use (MMBtu)" for start in STARTS},
    **{f"{start}-start-emissions": f"{start.title()} start emissions (tons)" for start in STARTS},
    **{f"{start}-start-other": f"Other {start} start costs ($)" for start in STARTS},
    "interruption-fuel": "Interruption fuel use (MMBtu)",
    "interruption-emissions": "Interruption emissions (tons)",
    "interruption-other": "Other interruption costs ($)",
}
PARAMETERS = {
    "minimum-run-time": "Minimum run time (hours)",
    "minimum-down-time": "Minimum down time (hours)",
    **{f"{start}-notification-time": f"{start.title()} notification time (hours)" for start in STARTS},
    **{f"{start}-start-up-time": f"{start.title()} start-up time (hours)" for start in STARTS},
    "ramp-rate": "Ramp rate (MW/minute)",
    "maximum-starts": "Maximum starts a day",
    "economic-minimum": "Economic Minimum (MW)",
    "economic-maximum": "Economic Maximum (MW)",
}
COST_BASED, HIGHEST_BLOCK, FUEL_PRICE = "cost-based", "highest-block", "fuel-price"
ELECTIONS = {
    COST_BASED: "Cost-based reference levels are requested (1 for yes)",
    HIGHEST_BLOCK: "Highest offer block to be evaluated (number)",
    FUEL_PRICE: "Fuel price ($/MMBtu)",
}
ITEMS = COSTS | PARAMETERS | ELECTIONS
