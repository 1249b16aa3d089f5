"""The proceedings that only the 2006 text has. What they settle reaches 2006 runs, and nothing else."""

from portal.cases.kinds.isone2006 import area, default_offer, push, reliability, service, terms, warning  # noqa: F401

KINDS = (default_offer.KIND, warning.KIND, area.KIND, push.KIND, reliability.KIND, service.KIND)
