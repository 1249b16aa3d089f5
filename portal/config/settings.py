import os
from pathlib import Path

import django_stubs_ext

from portal import VERSION
from portal.config import backends, environment, production

django_stubs_ext.monkeypatch()

PORTAL_DIR = Path(__file__).resolve().parent.parent
DATA_DIR = environment.data_dir()
MARKET = environment.market()
DEMO = os.environ.get("IMM_DEMO") == "1"
PRODUCTION = production.is_on()
if PRODUCTION:
    globals().update(production.settings())

SECRET_KEY = environment.secret_key(DATA_DIR)
DEBUG = False
ALLOWED_HOSTS = ["127.0.0.1", "localhost", "[::1]"]
if _address := environment.public_address():
    CSRF_TRUSTED_ORIGINS = [_address[0]]
    ALLOWED_HOSTS.append(_address[1])
    SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = _address[0].startswith("https:")

INSTALLED_APPS = [
    "portal.core",
    "portal.audit",
    "portal.files",
    "portal.accounts",
    "portal.jobs",
    "portal.marketdata",
    "portal.mitigation",
    "portal.screens",
    "portal.capacity",
    "portal.cases",
    "portal.auction",
    "portal.notifications",
    "portal.nyiso",  # after every app that adds a kind of case
    "portal.reports",
    "portal.operations",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django.forms",
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "allauth.socialaccount",
    "allauth.socialaccount.providers.openid_connect",
    "drf_spectacular",
    "knox",
    "rest_framework",
]
MIDDLEWARE = [
    "portal.core.tracing.traced",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "portal.core.middleware.private_responses",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "portal.accounts.second_factor.Gate",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "portal.accounts.idempotency.once",
    "portal.core.middleware.Outages",
]
ROOT_URLCONF = environment.routes(MARKET)
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": environment.template_folders(MARKET),
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": ["portal.core.formats", "django.templatetags.static"],
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "portal.home.chrome.chrome",
            ],
        },
    }
]
FORM_RENDERER = "portal.core.forms.Renderer"
STATIC_URL = "/static/"
STATICFILES_DIRS = [PORTAL_DIR / "static"]
WHITENOISE_USE_FINDERS = True

DATABASES = {"default": environment.database(DATA_DIR)}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
CACHES = {"default": backends.cache(DATA_DIR)}
STORAGES = backends.storages()
MEDIA_ROOT = DATA_DIR / "files"
DIGEST_DIR = DATA_DIR / "digests"
AUTO_SCREEN = os.environ.get("IMM_AUTO_SCREEN") != "0"
SEASONAL_REPORTS = os.environ.get("IMM_SEASONAL_REPORTS") == "1"
FILE_UPLOAD_PERMISSIONS = 0o600
DATA_UPLOAD_MAX_NUMBER_FILES = 400
MAX_ATTACHMENT_BYTES = 25 * 2**20
MAX_MARKET_FILE_BYTES = 200 * 2**20
MAX_IMPORT_BYTES = 2 * 2**30  # all of its files, unzipped
MAX_ZIP_MEMBERS = 2_000
MAX_SHEET_ROWS = 5_000_000
MAX_SHEET_COLUMNS = 1_000
MAX_SHEET_CELLS = 100_000_000
MAX_WORKBOOK_BYTES = 400 * 2**20  # unzipped
MAX_WORKBOOK_CELLS = 10_000_000
CLAMD = environment.clamd()

globals().update(environment.mail(DATA_DIR, demo=DEMO))
DEFAULT_FROM_EMAIL = os.environ.get("IMM_MAIL_FROM") or f"monitor@{_address[1] if _address else 'localhost'}"
ORIGIN = _address[0] if _address else f"http://127.0.0.1:{os.environ.get('IMM_PORT', '8000')}"

TIME_ZONE = "America/New_York"
USE_TZ = True
USE_I18N = False

AUTH_USER_MODEL = "accounts.User"
AUTHENTICATION_BACKENDS = ["portal.accounts.authentication.PasswordBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 12}},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
]
LOGIN_URL = "account_login"
LOGIN_REDIRECT_URL = "home"
ACCOUNT_ADAPTER = "portal.accounts.authentication.ClosedSignUp"
ACCOUNT_EMAIL_VERIFICATION = "none"
ACCOUNT_LOGOUT_REDIRECT_URL = "account_login"
ACCOUNT_SESSION_REMEMBER = False
SESSION_COOKIE_AGE = 12 * 3600
KNOX_TOKEN_MODEL = "knox.AuthToken"  # noqa: S105
REQUIRE_SECOND_FACTOR = PRODUCTION
MFA_ADAPTER = "portal.accounts.second_factor.Adapter"
MFA_TOTP_ISSUER = _address[1] if _address else "imm-portal"
MFA_TOTP_TOLERANCE = 1
MFA_ALLOW_UNVERIFIED_EMAIL = True  # a manager enters each address, and nobody signs up
SOCIALACCOUNT_ADAPTER = "portal.accounts.single_sign_on.Adapter"
SOCIALACCOUNT_PROVIDERS = backends.identity_providers()
SOCIALACCOUNT_LOGIN_ON_GET = True  # the content security policy stops a form from leading to another site
SOCIALACCOUNT_REQUESTS_TIMEOUT = 10
METRICS_TOKEN = os.environ.get("IMM_METRICS_TOKEN", "")
API_RATE = production.number("IMM_API_RATE", 1200)

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "portal.accounts.authentication.TokenAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_THROTTLE_CLASSES": ["portal.core.throttling.PerPerson"],
    "DEFAULT_PARSER_CLASSES": ["portal.core.parsers.ExactJSONParser"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_PAGINATION_CLASS": "rest_framework.pagination.PageNumberPagination",
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "EXCEPTION_HANDLER": "portal.core.api.handle_exception",
    "PAGE_SIZE": 50,
}
SPECTACULAR_SETTINGS = {
    "TITLE": "imm-portal",
    "VERSION": VERSION,
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "SERVE_INCLUDE_SCHEMA": False,
    "COMPONENT_SPLIT_REQUEST": True,
    "POSTPROCESSING_HOOKS": ["drf_spectacular.hooks.postprocess_schema_enums", "portal.core.schema.add_common"],
    "ENUM_NAME_OVERRIDES": {
        "Side": "portal.cases.models.Side",
        "JobState": "portal.jobs.models.JobState",
        "SettlementState": "portal.capacity.models.SettlementState",
        "ReportState": "portal.reports.models.ReportState",
        "ReportAudience": "portal.reports.editions.AUDIENCE_CHOICES",
        "RecommendationStatus": "portal.reports.models.RecommendationStatus",
        "EditionKind": "portal.reports.editions.EditionKind",
    },
}

CELERY_BROKER_URL, CELERY_BROKER_TRANSPORT, CELERY_BROKER_TRANSPORT_OPTIONS = environment.broker(DATA_DIR)
JOB_PATIENCE = production.number("IMM_JOB_PATIENCE", 60)
WEB_PROCESSES = production.number("IMM_WEB_PROCESSES", 4 if PRODUCTION else 2)
WORKER_PROCESSES = production.number("IMM_WORKER_PROCESSES", 2)

LOGGING = backends.logging(structured=PRODUCTION or os.environ.get("IMM_JSON_LOGS") == "1")
