from django.urls import path

from portal.reports.views import dashboard, drafts, library, publications, registers

urlpatterns = [
    path("reports/", library.index, name="reports"),
    path("reports/new/", publications.prepare, name="report-new"),
    path("reports/ad-hoc/", publications.ad_hoc, name="report-ad-hoc"),
    path("reports/publications/<uuid:pk>/", publications.detail, name="publication"),
    path("reports/publications/<uuid:pk>/prepare/", publications.prepare_draft, name="publication-prepare"),
    path("reports/publications/<uuid:pk>/set-aside/", publications.set_aside, name="publication-set-aside"),
    path("reports/publications/<uuid:pk>/commentary/", publications.new_passage, name="passage-new"),
    path("reports/commentary/<uuid:pk>/", publications.edit_passage, name="passage"),
    path("reports/commentary/<uuid:pk>/remove/", publications.remove_passage, name="passage-remove"),
    path("reports/shared/<uuid:pk>.pdf", library.shared, name="report-share"),
    path("reports/shared/<uuid:pk>/withdraw/", drafts.withdraw, name="report-share-withdraw"),
    path("reports/<uuid:pk>/", drafts.detail, name="report"),
    path("reports/<uuid:pk>/compare/", drafts.compare, name="report-compare"),
    path("reports/<uuid:pk>/downloads/", drafts.downloads, name="report-downloads"),
    path("reports/<uuid:pk>/steps/<slug:name>/", drafts.step, name="report-step"),
    path("reports/<uuid:pk>/<slug:kind>.pdf", library.edition, name="edition"),
    path("reports/<uuid:pk>/<slug:kind>.xlsx", library.sheet, name="edition-sheet"),
    path("dashboard/", dashboard.dashboard, name="dashboard"),
    path("recommendations/", registers.recommendations, name="recommendations"),
    path("recommendations/new/", registers.recommendation, name="recommendation-new"),
    path("recommendations/<uuid:pk>/", registers.recommendation, name="recommendation"),
    path("aliases/", registers.aliases, name="aliases"),
    path("aliases/<uuid:pk>/remove/", registers.remove_alias, name="alias-remove"),
]
