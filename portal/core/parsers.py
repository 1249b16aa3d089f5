import re
from typing import IO, Any

from rest_framework import exceptions, parsers

from calc.registry import parse_json

MAX_JSON_BYTES = 5 * 2**20


def _mended(value: Any) -> Any:
    """Half a surrogate pair, as a cut-off emoji leaves, could be stored but never shown again."""
    if isinstance(value, dict):
        return {_mended(key): _mended(each) for key, each in value.items()}
    if isinstance(value, list):
        return [_mended(each) for each in value]
    return re.sub("[\ud800-\udfff]", "\N{REPLACEMENT CHARACTER}", value) if isinstance(value, str) else value


class ExactJSONParser(parsers.JSONParser):
    """Reads 0.1 as a decimal, where the stock parser would make it a float."""

    def parse(self, stream: IO[Any], media_type: str | None = None, parser_context: Any = None) -> Any:
        raw = stream.read(MAX_JSON_BYTES + 1)
        if len(raw) > MAX_JSON_BYTES:
            raise exceptions.ParseError(f"The request is over {MAX_JSON_BYTES // 2**20} MB. Send it in parts.")
        try:
            return _mended(parse_json(raw))
        except RecursionError:
            raise exceptions.ParseError("The request is nested too deeply.") from None
