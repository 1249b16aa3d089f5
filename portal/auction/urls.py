from django.urls import include, path

from portal.auction.views import auctions, cash_flows, results, tables

pages = [
    path("", auctions.index, name="auctions"),
    path("new/", auctions.new, name="auction-new"),
    path("filings/", auctions.filings, name="auction-filings"),
    path("filings/<uuid:pk>/", auctions.filing, name="auction-filing"),
    path("<uuid:pk>/", auctions.detail, name="auction"),
    path("<uuid:pk>/edit/", auctions.edit, name="auction-edit"),
    path("<uuid:pk>/trigger-prices/", auctions.trigger_prices, name="auction-trigger-prices"),
    path("<uuid:pk>/tables/<slug:name>/", tables.show, name="auction-table"),
    path("<uuid:pk>/tables/<slug:name>.csv", tables.export, name="auction-table-export"),
    path("<uuid:pk>/tables/<slug:name>/enter/", tables.enter, name="auction-table-enter"),
    path("<uuid:pk>/tables/<slug:name>/import/", tables.upload, name="auction-table-import"),
    path("<uuid:pk>/run/<slug:kind>/", results.start, name="auction-run-new"),
    path("rows/<uuid:pk>/remove/", tables.remove, name="auction-row-remove"),
    path("runs/<uuid:pk>/", results.detail, name="auction-run"),
    path("runs/<uuid:pk>/awards/", results.awards, name="auction-awards"),
    path("runs/<uuid:pk>/awards.csv", results.export, name="auction-awards-export"),
    path("runs/<uuid:pk>/what-if/", results.what_if, name="auction-what-if"),
    path("runs/<uuid:pk>/compare/", results.compare, name="auction-compare"),
    path("runs/<uuid:pk>/replay/", results.replay, name="auction-replay"),
    path("awards/<uuid:pk>/", results.award, name="auction-award"),
    path("projects/<slug:number>/cash-flows/", cash_flows.show, name="cash-flows"),
    path("projects/<slug:number>/cash-flows.csv", cash_flows.export, name="cash-flows-export"),
]
urlpatterns = [path("capacity/auctions/", include(pages))]
