"""Reading all the files of an import, and checking them against each other."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from itertools import combinations

import polars as pl
from django.conf import settings

from portal.core import formats
from portal.core.errors import Refused
from portal.files import store as files
from portal.files.models import StoredFile
from portal.jobs.runner import Progress
from portal.marketdata import markets, readers
from portal.marketdata.readers import archive
from portal.marketdata.readers.contents import Contents, Reading
from portal.marketdata.readers.source import BadFile

MAX_PROBLEMS = 10
THREADS = 2  # much of a file's work uses one core; more threads would multiply the memory

Sent = Sequence[tuple[str, StoredFile]]


@dataclass
class Received:
    """A file that was sent, or one from a zip."""

    name: str
    sha256: str
    contents: Contents


def _clashes(one: Reading, other: Reading) -> pl.DataFrame:
    """The rows of `other` that `one` contradicts."""
    dataset, scope = one.dataset, one.dataset.scope
    ours, theirs = one.frame.drop("row"), other.frame
    if dataset.replaces == "values":
        given = [name for name in ours.columns if all(each[name].null_count() < each.height for each in (ours, theirs))]
        differences = [pl.col(name) != pl.col(f"{name}_right") for name in given if name not in ("day", *scope)]
        return theirs.join(ours, on=scope).filter(pl.any_horizontal(differences)) if differences else theirs.clear()
    ours, theirs = ours.join(theirs, on=scope, how="semi"), theirs.join(ours, on=scope, how="semi")
    if (changed := theirs.join(ours, on=ours.columns, how="anti", nulls_equal=True)).height:
        return changed
    return theirs.join(ours.join(theirs, on=ours.columns, how="anti", nulls_equal=True), on=scope, how="semi")


def _check_agree(readings: Sequence[Reading]) -> None:
    """Two files of one import must not differ on the same data, since neither is known to be the correction."""
    for dataset in markets.datasets().values():
        for one, other in combinations([each for each in readings if each.dataset is dataset], 2):
            if not one.days.isdisjoint(other.days) and (clashes := _clashes(one, other)).height:
                row, day = clashes.select("row", "day").sort("row").row(0)
                problem = f"{one.file} has different data for {formats.day(day)}. Import the correction by itself."
                raise BadFile(other.file, problem, row)


def _files(sent: Sent) -> list[tuple[archive.Member, str | None]]:
    """With each zip's files in its place, not yet unpacked. The others come with their checksum."""
    found: list[tuple[archive.Member, str | None]] = []
    total = 0
    for name, file in sent:
        members = archive.members(name, files.read(file))
        whole = archive.Member(name, file.size, partial(files.read, file))
        found += [(each, None) for each in members] if members else [(whole, file.sha256)]
        if (total := total + sum(each.size for each in members or [whole])) > settings.MAX_IMPORT_BYTES:
            limit = f"{settings.MAX_IMPORT_BYTES / 2**20:,.0f} MB"
            raise BadFile(name, f"unzipped, it takes the import past the limit of {limit}. Send the files in parts.")
    return found


def _read(member: archive.Member) -> Contents | BadFile:
    try:
        return readers.read(member.file, member.content())
    except BadFile as error:
        return error


def read_all(sent: Sent, progress: Progress) -> list[Received]:
    found, read, problems = _files(sent), [], []
    with ThreadPoolExecutor(THREADS) as pool:
        outcomes = pool.map(_read, [member for member, _ in found])
        for done, (member, _) in enumerate(found):
            progress(done, len(found) + 1, f"Reading {member.file}")
            if isinstance(outcome := next(outcomes), BadFile):
                problems.append(str(outcome))
            else:
                read.append(outcome)
    if problems:
        more = [f"{len(problems) - MAX_PROBLEMS} more files have problems."] * (len(problems) > MAX_PROBLEMS)
        raise Refused("\n".join([*problems[:MAX_PROBLEMS], *more]))
    _check_agree([reading for contents in read for reading in contents.readings])
    # A zip's file is kept by itself, so that it is known again however it is next sent.
    unzipped = iter(files.keep_all(member.content() for member, sha256 in found if not sha256))
    return [
        Received(member.file, sha256 or next(unzipped), contents)
        for (member, sha256), contents in zip(found, read, strict=True)
    ]
