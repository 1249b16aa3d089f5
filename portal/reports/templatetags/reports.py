import re

from django import template
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString

from portal.reports import marking
from portal.reports.content import Cell, Number, Words

register = template.Library()


def _run(run: marking.Run) -> SafeString:
    return format_html('<mark class="confidential">[[{}]]</mark>' if run.marked else "{}", run.text)


@register.filter
def marked(text: str) -> SafeString:
    """A person's words as text, with the confidential passages shaded."""
    return format_html_join("", "{}", ((_run(run),) for run in marking.runs(text)))


@register.filter
def paragraphs(text: str) -> SafeString:
    found: list[list[marking.Run]] = [[]]
    for run in marking.runs(text):
        first, *rest = re.split(r"\s*\n\s*\n\s*", run.text)
        found[-1].append(run._replace(text=first))
        found += [[run._replace(text=each)] for each in rest]
    lines = (format_html_join("", "{}", ((_run(run),) for run in each if run.text)) for each in found)
    return format_html_join("", '<p class="prose">{}</p>', ((each,) for each in lines if each))


@register.filter
def cell(value: Cell) -> SafeString:
    if isinstance(value, Number | Words) and value.withheld:
        return format_html('<span class="withheld">{}</span>', value)
    if isinstance(value, Words):
        return marked(value.text)
    return format_html("{}<sup>†</sup>" if isinstance(value, Number) and value.partial else "{}", value)
