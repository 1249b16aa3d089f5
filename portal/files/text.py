"""The words in a file, for search. A file that cannot be read simply has none."""

import codecs
import email
import email.policy
import html
import io
import re
import threading
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import PurePath

import pypdfium2

MAX_CHARACTERS = 200_000
MAX_PART_BYTES = 8 * 2**20
MAX_PARTS = 20
_pdfium_lock = threading.Lock()  # PDFium is not safe in threads, which web workers have
OFFICE_PARTS = re.compile(r"word/document\.xml|xl/sharedStrings\.xml|xl/worksheets/[^/]+\.xml")


def _plain(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", "replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", "replace")


@contextmanager
def opened(pdf: bytes) -> Iterator[pypdfium2.PdfDocument]:
    with _pdfium_lock, closing(pypdfium2.PdfDocument(pdf)) as document:
        yield document


def _pdf(content: bytes) -> str:
    text = ""
    with opened(content) as document:
        for page in document:
            text += page.get_textpage().get_text_bounded() + "\n"
            if len(text) > MAX_CHARACTERS:
                break
    return text


def _office(content: bytes) -> str:
    parts = []
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        for name in sorted(filter(OFFICE_PARTS.fullmatch, archive.namelist()))[:MAX_PARTS]:
            with archive.open(name) as part:
                markup = part.read(MAX_PART_BYTES).decode(errors="replace")
            # Word splits words across runs, so only paragraphs and cells part them.
            markup = re.sub(r"</(w:p|si|c)>|<w:(tab|br)/>", " ", markup)
            parts.append(html.unescape(re.sub(r"<[^<>]*>", "", markup)))
    return " ".join(parts)


def _mail(content: bytes) -> str:
    message = email.message_from_bytes(content, policy=email.policy.default)
    body = message.get_body(("plain", "html"))
    return " ".join([*(str(message.get(name, "")) for name in ("From", "Subject")), body.get_content() if body else ""])


READERS = {".pdf": _pdf, ".docx": _office, ".xlsx": _office, ".eml": _mail, ".csv": _plain, ".txt": _plain}


def extract(name: str, content: bytes) -> str:
    reader = READERS.get(PurePath(name).suffix.lower())
    try:
        return reader(content)[:MAX_CHARACTERS] if reader else ""
    except (zipfile.BadZipFile, zlib.error, EOFError, LookupError, RuntimeError, ValueError):
        return ""
