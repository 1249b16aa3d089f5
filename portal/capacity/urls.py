from django.urls import path

from portal.capacity.views import inputs, months, statements

urlpatterns = [
    path("capacity/months/", months.index, name="settlements"),
    path("capacity/months/new/", months.settle, name="settlement-new"),
    path("capacity/months/<uuid:pk>/", months.detail, name="settlement"),
    path("capacity/months/<uuid:pk>/ledger/", months.ledger, name="ledger"),
    path("capacity/months/<uuid:pk>/ledger.csv", months.export, name="ledger-export"),
    path("capacity/months/<uuid:pk>/review/", months.review, name="settlement-review"),
    path("capacity/months/<uuid:pk>/send-back/", months.send_back, name="settlement-send-back"),
    path("capacity/months/<uuid:pk>/issue/", months.issue, name="settlement-issue"),
    path("capacity/statements/", statements.index, name="statements"),
    path("capacity/statements/<uuid:pk>/", statements.detail, name="statement"),
    path("capacity/statements/<uuid:pk>.pdf", statements.pdf, name="statement-pdf"),
    path("capacity/statements/<uuid:pk>.xlsx", statements.spreadsheet, name="statement-spreadsheet"),
    path("capacity/statements/<uuid:pk>/<int:number>/", statements.line, name="statement-line"),
    path("capacity/statements/per/<uuid:pk>/", statements.monthly_per, name="monthly-per"),
    path("capacity/per/", months.per, name="per-new"),
    path("capacity/inputs/", inputs.index, name="capacity-inputs"),
    path("capacity/inputs/<slug:name>/", inputs.rows, name="capacity-input"),
    path("capacity/inputs/<slug:name>/enter/", inputs.enter, name="capacity-input-enter"),
]
