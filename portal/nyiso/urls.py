from django.urls import include, path
from rest_framework.routers import SimpleRouter

from portal.nyiso import api, views

router = SimpleRouter()
router.register("screenings", api.ScreeningViewSet, "api-ny-screening")
router.register("spot-auctions", api.AuctionViewSet, "api-ny-auction")
router.register("findings", api.FindingViewSet, "api-ny-finding")
router.register("measures", api.MeasureViewSet, "api-ny-measure")
router.register("penalties", api.PenaltyViewSet, "api-ny-penalty")
router.register("determinations", api.DeterminationViewSet, "api-ny-determination")

urlpatterns = [
    path("screenings/", views.screenings, name="ny-screenings"),
    path("screenings/new/", views.screen, name="ny-screen"),
    path("spot-auctions/", views.auctions, name="ny-auctions"),
    path("spot-auctions/new/", views.review_auction, name="ny-auction-new"),
    path("screenings/<uuid:pk>/", views.review, {"span": "day"}, name="ny-day"),
    path("spot-auctions/<uuid:pk>/", views.review, {"span": "month"}, name="ny-month"),
    path("findings/", views.findings, name="ny-findings"),
    path("findings/<uuid:pk>/", views.finding, name="ny-finding"),
    path("findings/<uuid:pk>/<slug:outcome>/", views.open_case, name="ny-finding-case"),
    path("measures/", views.measures, name="ny-measures"),
    path("penalties/", views.penalty_list, name="ny-penalties"),
    path("penalties/<uuid:pk>/", views.penalty, name="ny-penalty"),
    path("determinations/", views.determinations, name="ny-determinations"),
    path("calculators/", views.calculators, name="calculators"),
    path("rulebooks/<slug:name>/", views.rulebook, name="rulebook"),
    path("api/v1/", include(router.urls)),
]
