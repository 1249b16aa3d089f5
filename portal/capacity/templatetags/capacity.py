from django import template

from calc.units import dollars
from portal.core import formats

register = template.Library()


@register.filter
def cents(value: int | None) -> str:
    return formats.money(None if value is None else dollars(value))
