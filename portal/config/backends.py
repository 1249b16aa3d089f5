"""Where files, rate limits and logs go, and who else may vouch for a person."""

import os
from pathlib import Path
from typing import Any

from django.core.exceptions import ImproperlyConfigured

LIMITS_TABLE = "rate_limits"


def storages() -> dict[str, Any]:
    files: dict[str, Any] = {"BACKEND": "portal.files.disk.DurableStorage"}
    if bucket := os.environ.get("IMM_S3_BUCKET"):
        from botocore.config import Config

        endpoint = os.environ.get("IMM_S3_ENDPOINT") or None
        style: Any = {"addressing_style": "path" if endpoint else "auto"}
        config = Config(connect_timeout=3, read_timeout=30, retries={"total_max_attempts": 2}, s3=style)
        options = {"bucket_name": bucket, "endpoint_url": endpoint, "client_config": config}
        files = {"BACKEND": "storages.backends.s3.S3Storage", "OPTIONS": options}
    return {"default": files, "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"}}


def cache(folder: Path) -> dict[str, Any]:
    """Every web process must count toward the same limits, and go on counting while Redis is down."""
    shared = bool(os.environ.get("DATABASE_URL"))
    return {
        "BACKEND": f"django.core.cache.backends.{'db.DatabaseCache' if shared else 'filebased.FileBasedCache'}",
        "LOCATION": LIMITS_TABLE if shared else folder / "cache",
        "OPTIONS": {"MAX_ENTRIES": 50_000},  # when it is full, live counts are thrown out
    }


def identity_providers() -> dict[str, Any]:
    if not (url := os.environ.get("IMM_OIDC_URL")):
        return {}
    client, secret = (os.environ.get(f"IMM_OIDC_{name}") for name in ("CLIENT_ID", "SECRET"))
    if not (client and secret):
        raise ImproperlyConfigured("IMM_OIDC_URL is set, so IMM_OIDC_CLIENT_ID and IMM_OIDC_SECRET must be too.")
    app = {"provider_id": "sso", "name": "single sign-on", "client_id": client, "secret": secret}
    return {"openid_connect": {"OAUTH_PKCE_ENABLED": True, "APPS": [{**app, "settings": {"server_url": url}}]}}


def logging(*, structured: bool) -> dict[str, Any]:
    as_json = {
        "()": "pythonjsonlogger.json.JsonFormatter",
        "format": "%(levelname)s %(name)s %(message)s",
        "rename_fields": {"levelname": "level", "name": "logger"},
        "timestamp": True,
    }
    plain = {"format": "{asctime} {levelname} {name}: {message}", "style": "{"}
    return {
        "version": 1,
        "disable_existing_loggers": False,
        "filters": {"trace": {"()": "portal.core.tracing.Stamp"}},
        "formatters": {"chosen": as_json if structured else plain},
        "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "chosen", "filters": ["trace"]}},
        "root": {"handlers": ["stderr"], "level": "WARNING"},
        "loggers": {
            "django": {"level": "WARNING"},
            "django.request": {"level": "ERROR"},
            "portal": {"level": "INFO" if structured else "WARNING"},
        },
    }
