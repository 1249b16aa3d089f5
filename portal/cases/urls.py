from django.urls import path

from portal.cases.views import fuel_sheets, holidays, moving, queue, reading, registers

urlpatterns = [
    path("cases/", queue.index, name="cases"),
    path("cases/export.csv", queue.export, name="cases-export"),
    path("cases/new/<slug:kind_name>/", moving.new, name="case-new"),
    path("cases/fuel-sheets/<slug:name>/", fuel_sheets.send, name="fuel-sheet"),
    path("cases/fuel-sheets/<slug:name>.csv", fuel_sheets.template, name="fuel-sheet-template"),
    path("cases/<slug:number>/", reading.detail, name="case"),
    path("cases/<slug:number>/record.zip", reading.export, name="case-record"),
    path("cases/<slug:number>/receipts/<int:serial>/", reading.receipt, name="receipt"),
    path("cases/<slug:number>/files/<uuid:pk>/", reading.attachment, name="attachment"),
    path("cases/<slug:number>/moves/<slug:name>/", moving.move, name="case-move"),
    path("search/", queue.find, name="search"),
    path("holidays/", holidays.holidays, name="holidays"),
    path("cost-data/", registers.cost_data, name="cost-data"),
    path("resettlement/", registers.resettlement, name="resettlement"),
    path("resettlement/export.csv", registers.export_resettlement, name="resettlement-export"),
]
