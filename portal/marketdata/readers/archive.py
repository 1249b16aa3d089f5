"""The files in a zip. Sizes are checked from its directory, before anything is unpacked."""

import io
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from django.conf import settings

from portal.files.store import check_size, clean_name
from portal.marketdata.readers.source import BadFile

DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError, OSError)
LITTER = (".", "~$", "thumbs.db", "desktop.ini")
"""What file managers and Excel leave in a folder."""


@dataclass(frozen=True)
class Member:
    file: str
    size: int
    content: Callable[[], bytes]


def is_zip(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def opened(file: str, content: bytes) -> zipfile.ZipFile:
    try:
        return zipfile.ZipFile(io.BytesIO(content))
    except DAMAGE:
        raise BadFile(file, "this is not a workbook or zip that can be read. Save or download it again.") from None


def unpack(file: str, archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> bytes:
    if entry.flag_bits & 1:
        raise BadFile(file, "it is protected by a password. Zip it again without one.")
    # Only these two methods stop unpacking at the size asked for.
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise BadFile(file, "it is compressed by an unusual method. Zip it again with Deflate, the usual one.")
    try:
        with archive.open(entry) as stream:
            return stream.read(entry.file_size + 1)
    except DAMAGE:
        raise BadFile(file, "it is damaged. Save or download it again.") from None


def is_document(archive: zipfile.ZipFile) -> bool:
    """Office and OpenDocument files are zips too."""
    return not {"[Content_Types].xml", "mimetype"}.isdisjoint(archive.namelist())


def _is_wanted(entry: zipfile.ZipInfo) -> bool:
    litter = "__MACOSX" in entry.filename or clean_name(entry.filename).lower().startswith(LITTER)
    return not (litter or entry.filename.endswith(("/", "\\")))


def members(file: str, content: bytes) -> list[Member] | None:
    """None if the file is not a zip of other files."""
    if not is_zip(content) or is_document(archive := opened(file, content)):
        return None
    entries = list(filter(_is_wanted, archive.infolist()))
    if not entries:
        raise BadFile(file, "the zip holds no files. Add them, and send it again.")
    if len(entries) > settings.MAX_ZIP_MEMBERS:
        raise BadFile(
            file, f"it holds {len(entries):,} files, and the limit is {settings.MAX_ZIP_MEMBERS:,}. Split it."
        )
    found = []
    for entry in entries:
        name = "/".join([file, *map(clean_name, entry.filename.replace("\\", "/").split("/"))])
        check_size(name, entry.file_size, settings.MAX_MARKET_FILE_BYTES)
        found.append(Member(name, entry.file_size, partial(unpack, name, archive, entry)))
    return found
