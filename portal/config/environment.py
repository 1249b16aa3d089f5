"""What the environment says about this installation. docs/operations.md lists the variables."""

import os
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any, cast
from urllib.parse import unquote, urlsplit

import dj_database_url
from django.core.exceptions import ImproperlyConfigured


def data_dir() -> Path:
    folder = Path(os.environ.get("IMM_DATA_DIR") or "imm-data").expanduser().resolve()
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        message = f"The data folder {folder} cannot be used ({error.strerror}). Set IMM_DATA_DIR to a writable folder."
        raise ImproperlyConfigured(message) from None
    return folder


def market() -> str:
    name = os.environ.get("IMM_MARKET") or "isone"
    if name not in ("isone", "nyiso"):
        raise ImproperlyConfigured(f"IMM_MARKET is {name!r}. Give 'isone' or 'nyiso'.")
    return name


def routes(market: str) -> str:
    return "portal.config.nyiso_urls" if market == "nyiso" else "portal.config.urls"


def template_folders(market: str) -> list[Path]:
    """New York words some of the shared pages its own way."""
    shared = Path(__file__).resolve().parent.parent / "templates"
    return [shared / "nyiso" / "reworded", shared] if market == "nyiso" else [shared]


def secret_key(folder: Path) -> str:
    if key := os.environ.get("IMM_SECRET_KEY"):
        return key
    path = folder / "secret-key"
    if not path.exists():
        # Linking is atomic, so processes that start together agree on one whole key.
        with tempfile.NamedTemporaryFile("w", dir=folder) as draft, suppress(FileExistsError):
            draft.write(secrets.token_urlsafe(50))
            draft.flush()
            os.link(draft.name, path)
    return path.read_text()


def database(folder: Path) -> dict[str, Any]:
    if url := os.environ.get("DATABASE_URL"):
        if not url.startswith(("postgres://", "postgresql://")):
            raise ImproperlyConfigured("DATABASE_URL must start with postgresql://. Leave it unset to use SQLite.")
        try:
            found = dict(dj_database_url.parse(url, conn_max_age=600, conn_health_checks=True))
            return found | {"OPTIONS": {"connect_timeout": 5, **cast(Any, found.get("OPTIONS", {}))}}
        except ValueError as error:
            raise ImproperlyConfigured(f"DATABASE_URL cannot be read. {error}") from None
    return {
        "ENGINE": "django.db.backends.sqlite3",
        "NAME": folder / "portal.sqlite3",
        "OPTIONS": {"transaction_mode": "IMMEDIATE", "timeout": 30, "init_command": "PRAGMA journal_mode=WAL"},
    }


def broker(folder: Path) -> tuple[str, str | None, dict[str, Any]]:
    """Celery's broker address, transport and transport options."""
    if url := os.environ.get("REDIS_URL"):
        return url, None, {"socket_connect_timeout": 2, "socket_timeout": 5, "max_retries": 0}
    queue = folder / "broker"
    queue.mkdir(exist_ok=True)
    folders = dict.fromkeys(("data_folder_in", "data_folder_out", "control_folder"), str(queue))
    return "filesystem://localhost", "portal.jobs.transport:Transport", {**folders, "polling_interval": 0.2}


def mail(folder: Path, *, demo: bool) -> dict[str, Any]:
    """Django's mail settings. Without a server, and always in the demo, mail is written to the data folder."""
    url = os.environ.get("IMM_SMTP_URL")
    if demo or not url:
        return {"EMAIL_BACKEND": "django.core.mail.backends.filebased.EmailBackend", "EMAIL_FILE_PATH": folder / "mail"}
    parts, ports = urlsplit(url), {"smtp": 25, "smtp+starttls": 587, "smtps": 465}
    try:
        port = parts.port or ports[parts.scheme]
    except (KeyError, ValueError):
        port = 0
    if not (port and parts.hostname and parts.scheme in ports):
        raise ImproperlyConfigured("IMM_SMTP_URL must look like smtp+starttls://user:password@host:587.")
    return {
        "EMAIL_HOST": parts.hostname,
        "EMAIL_PORT": port,
        "EMAIL_HOST_USER": unquote(parts.username or ""),
        "EMAIL_HOST_PASSWORD": unquote(parts.password or ""),
        "EMAIL_USE_TLS": parts.scheme == "smtp+starttls",
        "EMAIL_USE_SSL": parts.scheme == "smtps",
        "EMAIL_TIMEOUT": 10,
    }


def clamd() -> str | tuple[str, int] | None:
    """The virus scanner's socket file, or its host and port."""
    address = os.environ.get("IMM_CLAMD")
    if not address or address.startswith("/"):
        return address or None
    host, _, port = address.rpartition(":")
    if not (host and port.isdecimal()):
        raise ImproperlyConfigured("IMM_CLAMD must be HOST:PORT, or the full path of clamd's socket.")
    return host, int(port)


def public_address() -> tuple[str, str] | None:
    """The origin and host name at which people reach the portal, if that is not loopback."""
    url = os.environ.get("IMM_URL")
    if not url:
        return None
    parts = urlsplit(url)
    if parts.scheme not in ("http", "https") or not parts.hostname:
        raise ImproperlyConfigured(f"IMM_URL is {url!r}. Give a whole address, such as https://monitor.example.org.")
    return f"{parts.scheme}://{parts.netloc}", unquote(parts.hostname)
