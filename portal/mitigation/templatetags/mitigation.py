from django import template

from calc.energy.items import PARAMETERS
from calc.energy.kinds import Type
from calc.energy.reference import Method

register = template.Library()
register.filter("mitigation_type", lambda kind: Type(kind).label)
register.filter("mitigation_section", lambda kind: Type(kind).section)
register.filter("level_method", lambda method: Method(method).label)
register.filter("parameter_name", lambda name: PARAMETERS[name])
