"""Many fuel prices entered, or documented, from one spreadsheet: all of its rows or none."""

import hashlib
import uuid
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from django.core.files import File
from django.db import transaction

from portal.accounts.models import Resource, User
from portal.cases import engine, evidence
from portal.cases.kinds import fuel_price
from portal.cases.models import Case, Event
from portal.core.errors import InvalidForm, Refused
from portal.core.roles import PARTICIPANTS, require_role
from portal.files import store
from portal.marketdata.columns import Column, Layout

MAX_ROWS = 200
MAX_BYTES = 5 * 2**20
MAX_PROBLEMS = 20

Row = dict[str, Any]

PRICES = Layout(
    "prices",
    "Fuel price adjustments",
    (
        Column("asset", "resource", "id", "11"),
        Column("operating_day", "operating_day", "day", "2025-02-04"),
        Column("market", "market", "text", "day-ahead"),
        Column("first_hour", "first_hour", "hour", "1"),
        Column("last_hour", "last_hour", "hour", "24"),
        Column("price", "price", "fuel", "12.50"),
    ),
)
DOCUMENTS = Layout(
    "documents",
    "Fuel price documents",
    (
        Column("case", "case", "text", "FP-XXXX-XXXX"),
        Column("basis", "basis", "text", "quote"),
        Column("source", "source", "text", "The supplier's name"),
        Column("documented_price", "documented_price", "fuel", "12.50"),
        Column("adder", "adder", "fuel", needed=False),
        Column("arms_length", "arms_length", "text", "yes"),
        Column("explanation", "explanation", "text", needed=False),
        Column("files", "files", "text", "quote.pdf", needed=False),
    ),
)


def _choice(text: str) -> str:
    return "-".join(text.lower().replace("_", " ").split())


def _enter(user: User, row: Row, files: evidence.Files, key: uuid.UUID) -> Event:
    resource = Resource.visible_to(user).filter(market_id=row["resource"]).first()
    if resource is None:
        raise Refused(f"your company has no resource with the asset ID {row['resource']!r}.")
    values = row | {"resource": resource.pk, "market": _choice(row["market"])}
    return engine.open_case(user, fuel_price.KIND, values, key=key)


def _document(user: User, row: Row, files: evidence.Files, key: uuid.UUID) -> Event:
    case = Case.visible_to(user).filter(kind=fuel_price.KIND.name, number=row["case"].upper()).first()
    if case is None:
        raise Refused(f"your company has no fuel price adjustment numbered {row['case']!r}.")
    sent = {store.clean_name(file.name).lower(): file for file in files}
    named = [name.strip().lower() for name in row["files"].split(";") if name.strip()] or list(sent)
    if missing := [name for name in named if name not in sent]:
        raise Refused(f"it names {', '.join(missing)}, which was not sent. Attach it with the spreadsheet.")
    answer = {"true": "yes", "y": "yes", "false": "no", "n": "no"}.get(
        row["arms_length"].lower(), row["arms_length"].lower()
    )
    values = row | {"basis": _choice(row["basis"]), "arms_length": answer}
    return engine.make_move(user, case, "document", values, [sent[name] for name in named], key=key)


@dataclass(frozen=True)
class Batch:
    layout: Layout
    send: Callable[[User, Row, evidence.Files, uuid.UUID], Event]


BATCHES = {"prices": Batch(PRICES, _enter), "documents": Batch(DOCUMENTS, _document)}


def _problems(error: Refused, layout: Layout) -> list[str]:
    if not isinstance(error, InvalidForm):
        return [f": {error}"]
    headings = {column.name: column.heading for column in layout.columns}
    return [
        f", column “{headings.get(name, name)}”: {text}" for name, texts in error.form.errors.items() for text in texts
    ]


@transaction.atomic
def file_all(user: User, batch: Batch, sheet: "File[Any]", files: evidence.Files = ()) -> list[Event]:
    from portal.marketdata.readers.records import read_records  # Polars must stay out of the parent that forks workers

    require_role(user, PARTICIPANTS, "file fuel prices")
    name = store.clean_name(sheet.name)
    store.check_size(name, sheet.size, MAX_BYTES)
    evidence.check(files)
    rows = read_records(name, sheet.read(), batch.layout, MAX_ROWS)
    sent = hashlib.sha256()
    for file in files:
        sent.update(file.read())
    events, problems = [], []
    for number, row in rows.items():
        # Keyed by content, so that a sheet sent twice, or again with more rows, files each row once.
        key = uuid.uuid5(user.key, f"{sorted(row.items())} {sent.hexdigest()}")
        try:
            events.append(batch.send(user, row, files, key))
        except Refused as error:
            problems += [f"{name}, row {number}{text}" for text in _problems(error, batch.layout)]
    if problems:
        raise Refused("\n".join([*problems[:MAX_PROBLEMS], "Nothing was filed. Correct the sheet and send it again."]))
    return list(dict.fromkeys(events))
