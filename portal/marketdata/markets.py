"""The datasets and templates of the market that this installation serves."""

from portal.core.market import is_new_york
from portal.marketdata import layouts
from portal.marketdata.datasets import DATASETS, Dataset
from portal.marketdata.nyiso import datasets as nyiso
from portal.marketdata.nyiso import layouts as nyiso_layouts


def datasets() -> dict[str, Dataset]:
    return nyiso.DATASETS if is_new_york() else DATASETS


def templates() -> dict[str, str]:
    if not is_new_york():
        return layouts.TEMPLATES
    return {each.name: layouts.write(each, layouts.example(each)) for each in nyiso_layouts.LAYOUTS}


def groups() -> dict[str, list[Dataset]]:
    """As the upload page lists the templates."""
    if is_new_york():
        return {"Energy": list(nyiso.ENERGY), "In-City capacity": list(nyiso.CAPACITY)}
    found = {
        title: [each for each in DATASETS.values() if each.grain == grain and not each.capacity]
        for grain, title in (("hourly", "By the hour"), ("daily", "By the day"), ("standing", "Standing data"))
    }
    return found | {"Capacity settlement": [each for each in DATASETS.values() if each.capacity]}
