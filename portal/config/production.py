"""The settings of a deployment, and its refusal to start with unsafe ones."""

import os
from collections.abc import Iterator
from typing import Any
from urllib.parse import urlsplit

from django.core.exceptions import ImproperlyConfigured

KEY_LENGTH, KEY_VARIETY = 50, 10
YEAR = 365 * 24 * 3600


def number(name: str, usual: int, least: int = 1) -> int:
    text = os.environ.get(name) or str(usual)
    if not (text.isascii() and text.isdecimal() and int(text) >= least):
        raise ImproperlyConfigured(f"{name} is {text!r}. Give a whole number, {least} or more.")
    return int(text)


def is_on() -> bool:
    # A typo must not quietly leave a deployment unguarded.
    if (text := os.environ.get("IMM_PRODUCTION", "")) not in ("", "0", "1"):
        raise ImproperlyConfigured(f"IMM_PRODUCTION is {text!r}. Give 1 or 0.")
    return text == "1"


def _faults() -> Iterator[str]:
    env, key = os.environ, os.environ.get("IMM_SECRET_KEY", "")
    if env.get("IMM_DEMO") == "1":
        yield "The demo cannot run in production. Unset IMM_DEMO, and do not use `imm demo`."
    if not env.get("IMM_URL", "").startswith("https://"):
        yield "Set IMM_URL to the portal's https address."
    if len(key) < KEY_LENGTH or len(set(key)) < KEY_VARIETY or key.startswith("django-insecure-"):
        yield f"Set IMM_SECRET_KEY to {KEY_LENGTH} or more random characters, as from `openssl rand -hex 32`."
    for name, what in (("DATABASE_URL", "PostgreSQL"), ("REDIS_URL", "Redis"), ("IMM_SMTP_URL", "a mail server")):
        if not env.get(name):
            yield f"Set {name} to the address of {what}."
    if (smtp := urlsplit(env.get("IMM_SMTP_URL", ""))).scheme == "smtp" and smtp.password:
        yield "IMM_SMTP_URL would send its password in the clear. Use smtp+starttls:// or smtps://."
    if (issuer := env.get("IMM_OIDC_URL")) and not issuer.startswith("https://"):
        yield "IMM_OIDC_URL must be an https address."


def settings() -> dict[str, Any]:
    if faults := list(_faults()):
        raise ImproperlyConfigured("\n".join(["IMM_PRODUCTION is 1, and these must be put right first:", *faults]))
    return {
        "SECURE_PROXY_SSL_HEADER": ("HTTP_X_FORWARDED_PROTO", "https"),
        "SECURE_SSL_REDIRECT": True,
        "SECURE_REDIRECT_EXEMPT": [r"^(healthz|readyz|metrics)$"],  # probes come from inside, past the proxy
        "SECURE_HSTS_SECONDS": YEAR,
        "SECURE_HSTS_INCLUDE_SUBDOMAINS": True,
        "SECURE_HSTS_PRELOAD": True,
        "ALLAUTH_TRUSTED_PROXY_COUNT": number("IMM_PROXIES", 1),
    }
