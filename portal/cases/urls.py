from django.urls import path

from portal.cases.views import moving, reading

urlpatterns = [
    path("cases/", reading.index, name="cases"),
    path("cases/new/<slug:kind_name>/", moving.new, name="case-new"),
    path("cases/<slug:number>/", reading.detail, name="case"),
    path("cases/<slug:number>/receipts/<int:serial>/", reading.receipt, name="receipt"),
    path("cases/<slug:number>/files/<uuid:pk>/", reading.attachment, name="attachment"),
    path("cases/<slug:number>/moves/<slug:name>/", moving.move, name="case-move"),
]
