from typing import Any

from django import template

from portal.mitigation.models import ScreenedDay
from portal.screens.models import Measures
from portal.screens.views import flags_for

register = template.Library()
SHOWN = 25


@register.inclusion_tag("screens/day.html", takes_context=True)
def day_screens(context: template.Context, screened: ScreenedDay) -> dict[str, Any]:
    user = context["user"]
    flags = list(flags_for(user).filter(screened=screened))
    measures = Measures.visible_to(user).filter(screened=screened).first()
    return {"flags": flags[:SHOWN], "more": flags[SHOWN:], "measures": measures}
