from allauth.account import views as allauth
from django.contrib.auth.decorators import login_not_required
from django.urls import path

from portal.accounts.views import conduct, invoices, organisations, people, resources

urlpatterns = [
    path("accounts/login/", login_not_required(allauth.login), name="account_login"),
    path("accounts/logout/", allauth.logout, name="account_logout"),
    path("accounts/password/", allauth.password_change, name="account_change_password"),
    path("accounts/password/<uidb64>/<token>/", people.SetPassword.as_view(), name="set-password"),
    path("account/", people.account, name="account"),
    path("conduct/", conduct.index, name="conduct"),
    path("conduct/attest/", conduct.attest, name="attest"),
    path("conduct/walls/new/", conduct.raise_wall, name="wall-new"),
    path("conduct/walls/<uuid:pk>/lift/", conduct.lift_wall, name="wall-lift"),
    path("organisations/", organisations.index, name="organisations"),
    path("organisations/new/", organisations.edit, name="organisation-new"),
    path("organisations/<uuid:pk>/", organisations.detail, name="organisation"),
    path("organisations/<uuid:pk>/edit/", organisations.edit, name="organisation-edit"),
    path("organisations/<uuid:pk>/affiliate/", organisations.add_affiliate, name="affiliation-new"),
    path("affiliations/<uuid:pk>/", organisations.edit_affiliation, name="affiliation-edit"),
    path("people/", people.index, name="people"),
    path("people/new/", people.edit, name="person-new"),
    path("people/<uuid:key>/", people.detail, name="person"),
    path("people/<uuid:key>/edit/", people.edit, name="person-edit"),
    path("resources/", resources.index, name="resources"),
    path("resources/new/", resources.edit, name="resource-new"),
    path("resources/<uuid:pk>/", resources.detail, name="resource"),
    path("resources/<uuid:pk>/edit/", resources.edit, name="resource-edit"),
    path("resources/<uuid:pk>/owner/", resources.record_owner, name="resource-owner"),
    path("invoices/", invoices.index, name="invoices"),
    path("invoices/new/", invoices.edit, name="invoice-new"),
    path("invoices/<uuid:pk>/", invoices.detail, name="invoice"),
    path("invoices/<uuid:pk>/edit/", invoices.edit, name="invoice-edit"),
]
