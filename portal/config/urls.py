from django.contrib.auth.decorators import login_not_required
from django.urls import include, path
from drf_spectacular.views import SpectacularAPIView
from rest_framework.routers import SimpleRouter

from portal.accounts.api import InvoiceViewSet, ResourceViewSet
from portal.accounts.people_api import Me, PersonViewSet
from portal.auction import api as auction
from portal.calculators.api import CalculatorDetail, CalculatorList
from portal.capacity.api import MonthlyPerViewSet, SettlementViewSet, StatementViewSet
from portal.cases.api import preferences, registers
from portal.cases.api.cases import CaseViewSet
from portal.home import views as home
from portal.home.api_docs import api_docs
from portal.jobs.api import JobViewSet
from portal.marketdata.api import UploadViewSet
from portal.mitigation.api import (
    AppliedViewSet,
    FindingViewSet,
    OfferCheckView,
    ReferenceLevelViewSet,
    ScreenedDayViewSet,
    WhatIfViewSet,
)
from portal.notifications.api import CalendarFeed, NotificationViewSet
from portal.reports import api as reports
from portal.screens.api import FlagViewSet, MeasuresViewSet

api = SimpleRouter()
api.register("applied-mitigation", AppliedViewSet, "api-applied")
api.register("auction-awards", auction.AwardViewSet, "api-award")
api.register("auction-filings", auction.FilingViewSet, "api-filing")
api.register("auction-runs", auction.RunViewSet, "api-auction-run")
api.register("auctions", auction.AuctionViewSet, "api-auction")
api.register("cases", CaseViewSet, "api-case")
api.register("cost-data", registers.CostDataViewSet, "api-cost-data")
api.register("deadlines", registers.DeadlineViewSet, "api-deadline")
api.register("findings", FindingViewSet, "api-finding")
api.register("flags", FlagViewSet, "api-flag")
api.register("imports", UploadViewSet, "api-import")
api.register("invoices", InvoiceViewSet, "api-invoice")
api.register("jobs", JobViewSet, "api-job")
api.register("measures", MeasuresViewSet, "api-measures")
api.register("monthly-per", MonthlyPerViewSet, "api-monthly-per")
api.register("notices", NotificationViewSet, "api-notification")
api.register("people", PersonViewSet, "api-person")
api.register("saved-views", preferences.SavedViewViewSet, "api-saved-view")
api.register("reference-levels", ReferenceLevelViewSet, "api-level")
api.register("reports", reports.ReportViewSet, "api-report")
api.register("publications", reports.PublicationViewSet, "api-publication")
api.register("commentary", reports.PassageViewSet, "api-passage")
api.register("recommendations", reports.RecommendationViewSet, "api-recommendation")
api.register("shared-drafts", reports.ShareViewSet, "api-share")
api.register("resettlement", registers.ResettlementViewSet, "api-resettlement")
api.register("resources", ResourceViewSet, "api-resource")
api.register("screenings", ScreenedDayViewSet, "api-screening")
api.register("settlements", SettlementViewSet, "api-settlement")
api.register("statements", StatementViewSet, "api-statement")
api.register("what-ifs", WhatIfViewSet, "api-what-if")

handler500 = "portal.core.middleware.server_error"
urlpatterns = [
    path("", home.home, name="home"),
    path("healthz", home.health, name="health"),
    path("", include("portal.accounts.urls")),
    path("", include("portal.auction.urls")),
    path("", include("portal.audit.views")),
    path("", include("portal.calculators.views")),
    path("", include("portal.capacity.urls")),
    path("", include("portal.cases.urls")),
    path("", include("portal.jobs.views")),
    path("", include("portal.marketdata.views")),
    path("", include("portal.mitigation.urls")),
    path("", include("portal.notifications.views")),
    path("", include("portal.operations.views")),
    path("", include("portal.reports.views")),
    path("", include("portal.screens.views")),
    path("api/schema/", login_not_required(SpectacularAPIView.as_view()), name="api-schema"),
    path("api/v1/calculators/", CalculatorList.as_view(), name="api-calculators"),
    path("api/v1/calculators/<slug:name>/", CalculatorDetail.as_view(), name="api-calculator"),
    path("api/v1/fuel-sheets/<slug:name>/", registers.FuelSheet.as_view(), name="api-fuel-sheet"),
    path("api/docs/", api_docs, name="api-docs"),
    path("api/v1/calendar-feed/", CalendarFeed.as_view(), name="api-calendar-feed"),
    path("api/v1/holidays/", preferences.Holidays.as_view(), name="api-holidays"),
    path("api/v1/me/", Me.as_view(), name="api-me"),
    path("api/v1/offer-checks/", OfferCheckView.as_view(), name="api-offer-check"),
    path("api/v1/search/", registers.Search.as_view(), name="api-search"),
    path("api/v1/", include(api.urls)),
]
