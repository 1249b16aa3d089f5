"""A file's text, however it was encoded, and the error that names a place in it."""

import codecs
from dataclasses import dataclass

from portal.core.errors import Refused

BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class BadFile(Refused):
    def __init__(self, file: str, problem: str, row: int | None = None, column: str = "") -> None:
        self.problem, self.column = problem, column
        place = [file, *([f"row {row}"] if row else []), *([f"column “{column}”"] if column else [])]
        super().__init__(f"{', '.join(place)}: {problem}")


@dataclass(frozen=True)
class Source:
    """A text file, or one sheet of a workbook as comma-separated text."""

    file: str
    text: str
    tab: str | None = None
    unicode: bool = True
    """Its letters do not depend on a guess at the code page."""
    serials: bool = True
    """A bare number in a date column counts days from 1900."""

    @property
    def place(self) -> str:
        return self.file if self.tab is None else f"{self.file}, sheet “{self.tab}”"

    @property
    def name(self) -> str:
        """The file's own name, without the zip that held it."""
        return self.file.rpartition("/")[2]


def _encoding(content: bytes) -> str:
    for bom, encoding in BOMS:
        if content.startswith(bom):
            return encoding
    start = content[:200]
    if start.count(0) > len(start) // 3:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    return "utf-8-sig"


def decode(file: str, content: bytes) -> Source:
    if content.startswith(b"\x1f\x8b"):
        raise BadFile(file, "this is a gzip archive. Unpack it, or send a zip.")
    try:
        text, unicode = content.decode(_encoding(content)), True
    except UnicodeDecodeError:
        text, unicode = content.decode("cp1252", errors="replace"), False
    if "\0" in text:
        raise BadFile(file, "it holds bytes that are not text. Save it as CSV in UTF-8, or as XLSX, and send that.")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return Source(file, text.rstrip("\x1a"), unicode=unicode)
