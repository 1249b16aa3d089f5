from typing import IO, Any

from rest_framework import exceptions, parsers

from calc.registry import parse_json

MAX_JSON_BYTES = 5 * 2**20


class ExactJSONParser(parsers.JSONParser):
    """Reads 0.1 as a decimal, where the stock parser would make it a float."""

    def parse(self, stream: IO[Any], media_type: str | None = None, parser_context: Any = None) -> Any:
        raw = stream.read(MAX_JSON_BYTES + 1)
        if len(raw) > MAX_JSON_BYTES:
            raise exceptions.ParseError(f"The request is over {MAX_JSON_BYTES // 2**20} MB. Send it in parts.")
        return parse_json(raw)
