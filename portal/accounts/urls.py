from allauth.account import views as allauth
from allauth.mfa.base import views as codes
from allauth.mfa.recovery_codes import views as recovery
from allauth.mfa.totp import views as totp
from allauth.socialaccount.providers.openid_connect import views as oidc
from django.contrib.auth.decorators import login_not_required
from django.urls import path
from django.views.generic import RedirectView

from portal.accounts.single_sign_on import reaching
from portal.accounts.views import conduct, invoices, organisations, people, resources

urlpatterns = [
    path("accounts/login/", login_not_required(allauth.login), name="account_login"),
    path("accounts/logout/", allauth.logout, name="account_logout"),
    path("accounts/password/", allauth.password_change, name="account_change_password"),
    path("accounts/password/<uidb64>/<token>/", people.SetPassword.as_view(), name="set-password"),
    path("accounts/password/none/", RedirectView.as_view(pattern_name="account"), name="account_set_password"),
    path("accounts/confirm/", allauth.reauthenticate, name="account_reauthenticate"),
    path("accounts/code/", login_not_required(codes.authenticate), name="mfa_authenticate"),
    path("accounts/code/confirm/", codes.reauthenticate, name="mfa_reauthenticate"),
    path("accounts/second-factor/", RedirectView.as_view(pattern_name="account"), name="mfa_index"),
    path("accounts/second-factor/on/", totp.activate_totp, name="mfa_activate_totp"),
    path("accounts/second-factor/off/", totp.deactivate_totp, name="mfa_deactivate_totp"),
    path("accounts/recovery-codes/", recovery.view_recovery_codes, name="mfa_view_recovery_codes"),
    path("accounts/recovery-codes/new/", recovery.generate_recovery_codes, name="mfa_generate_recovery_codes"),
    path("accounts/oidc/<slug:provider_id>/login/", reaching(oidc.login), name="openid_connect_login"),
    path("accounts/oidc/<slug:provider_id>/login/callback/", reaching(oidc.callback), name="openid_connect_callback"),
    path(
        "accounts/oidc/",
        login_not_required(RedirectView.as_view(pattern_name="account_login")),
        name="socialaccount_login_cancelled",
    ),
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
