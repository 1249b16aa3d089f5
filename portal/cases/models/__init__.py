from portal.cases.models.case import AUDIENCES, NEVER, Attachment, Case, Event, Link, SavedView, Scan
from portal.cases.models.deadline import Deadline, Holiday, Side
from portal.cases.models.outcomes import CostData, Incident, Resettlement
from portal.cases.models.passage import Passage, PassageIndex

__all__ = [
    "AUDIENCES",
    "NEVER",
    "Attachment",
    "Case",
    "CostData",
    "Deadline",
    "Event",
    "Holiday",
    "Incident",
    "Link",
    "Passage",
    "PassageIndex",
    "Resettlement",
    "SavedView",
    "Scan",
    "Side",
]
