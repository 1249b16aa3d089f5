"""New York's routes: its own, and those shared ones that are listed here. Any other answers 404."""

from collections.abc import Iterable, Iterator
from typing import Any, NoReturn

from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest
from django.urls import URLPattern, URLResolver, include, path

from portal.config import urls
from portal.home import nyiso

SHARED_APPS = (
    "allauth.",
    "portal.audit.",
    "portal.jobs.",
    "portal.marketdata.",
    "portal.notifications.",
    "portal.operations.",
    "portal.reports.",
    "portal.accounts.people_api.",
    "portal.cases.api.preferences.",
)
SHARED = {
    *("health", "api-schema", "account", "set-password", "conduct", "wall-new", "wall-lift"),
    *("organisations", "organisation", "organisation-new", "organisation-edit", "affiliation-new", "affiliation-edit"),
    *("api-docs", "mfa_index", "account_set_password", "socialaccount_login_cancelled"),
    *("people", "person", "person-new", "person-edit"),
    *("resources", "resource", "resource-new", "resource-edit", "resource-owner"),
    *("api-resource-list", "api-resource-detail"),
    *("cases", "cases-export", "case", "case-new", "case-move", "case-record", "receipt", "attachment"),
    *("search", "holidays", "resettlement", "resettlement-export"),
    *("api-case-list", "api-case-detail", "api-case-draft", "api-case-move", "api-case-file", "api-case-record"),
    *("api-deadline-list", "api-deadline-detail", "api-resettlement-list", "api-resettlement-detail", "api-search"),
    *("calculator", "api-calculators", "api-calculator"),
}


@login_not_required
def absent(request: HttpRequest, **_: Any) -> NoReturn:
    raise Http404


def _shared(patterns: Iterable[Any]) -> Iterator[URLPattern | URLResolver]:
    for each in patterns:
        if isinstance(each, URLResolver):
            yield URLResolver(each.pattern, list(_shared(each.url_patterns)))
        elif each.name in SHARED or each.lookup_str.startswith(SHARED_APPS):
            yield each
        else:
            # It keeps its name, so that a shared page which mentions it still renders.
            yield URLPattern(each.pattern, absent, name=each.name)


handler500 = urls.handler500
urlpatterns = [path("", nyiso.home, name="home"), path("", include("portal.nyiso.urls")), *_shared(urls.urlpatterns)]
