from django.urls import include, path

from portal.mitigation.views import findings, levels, runs

urlpatterns = [
    path("screening/", runs.days, name="screening"),
    path("screening/new/", runs.run, name="screening-new"),
    path("screening/outdated/", runs.run_outdated, name="screening-outdated"),
    path("screening/<uuid:pk>/", runs.screened_day, name="screened-day"),
    path("screening/<uuid:pk>/replay/", runs.replay, name="screening-replay"),
    path("what-ifs/", runs.what_ifs, name="what-ifs"),
    path("what-ifs/new/", runs.what_if_new, name="what-if-new"),
    path("what-ifs/<uuid:pk>/", runs.what_if, name="what-if"),
    path("findings/", findings.findings, name="findings"),
    path("findings/<uuid:pk>/", findings.finding, name="finding"),
    path("findings/<uuid:pk>/confirm/", findings.confirm, name="finding-confirm"),
    path("mitigation/", findings.applied_list, name="applied-mitigations"),
    path("mitigation/<uuid:pk>/", findings.applied, name="applied-mitigation"),
    path("reference-levels/", levels.levels, name="reference-levels"),
    path("reference-levels/export.csv", levels.export, name="reference-levels-export"),
    path("reference-levels/<uuid:pk>/", levels.level, name="reference-level"),
    path("reference-levels/<uuid:pk>/export.csv", levels.export_one, name="reference-level-export"),
    path("check-an-offer/", levels.check_offer, name="check-offer"),
    path("2006/", include("portal.mitigation.isone2006.views")),
    path("api/v1/2006/", include("portal.mitigation.isone2006.api")),
]
