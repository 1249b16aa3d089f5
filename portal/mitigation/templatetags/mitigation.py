from django import template

from calc.energy.isone2006.kinds import Ground
from calc.energy.items import PARAMETERS
from calc.energy.kinds import Type
from calc.energy.reference import Method

KINDS: dict[str, Type | Ground] = {kind.value: kind for kind in Type} | {ground.value: ground for ground in Ground}

register = template.Library()
register.filter("mitigation_type", lambda kind: KINDS[kind].label)
register.filter("mitigation_section", lambda kind: KINDS[kind].section)
register.filter("level_method", lambda method: Method(method).label)
register.filter("parameter_name", lambda name: PARAMETERS[name])
