"""Adds to the API's schema what every operation has in common."""

from typing import Any

PROBLEMS = {
    "400": "The request is not sound. `detail` says why, and `fields` says where.",
    "401": "The token is missing, expired or revoked.",
    "403": "The role, or the token's scope, does not allow it.",
    "404": "There is no such thing, or the caller may not see it.",
    "409": "Its subject is not in a state to take it, or the `Idempotency-Key` was used for another request.",
    "415": "The body is not of a type that it takes.",
    "429": "Too many requests. `Retry-After` says how long to wait.",
    "503": "The database, the file store or the mail server failed. Nothing was saved.",
}
_PROBLEM = {
    "type": "object",
    "required": ["detail"],
    "properties": {"detail": {"type": "string"}, "fields": {"type": "object"}},
}
_KEY = {
    "name": "Idempotency-Key",
    "in": "header",
    "schema": {"type": "string", "pattern": "^[!-~]{1,200}$"},
    "description": "Send the same request with the same key within 30 days, and it acts once and gets the same answer.",
}


def add_common(result: dict[str, Any], **_: Any) -> dict[str, Any]:
    content = {"application/json": {"schema": {"$ref": "#/components/schemas/Problem"}}}
    result["components"]["schemas"]["Problem"] = _PROBLEM
    result["components"]["responses"] = {
        f"Problem{x}": {"description": y, "content": content} for x, y in PROBLEMS.items()
    }
    for path in result["paths"].values():
        for method, operation in path.items():
            sent = operation["responses"].get("200", {}).get("content", {})
            if file := sent.get("application/octet-stream"):
                sent["application/pdf"] = file  # the one kind of upload that is sent as what it is
            for status in PROBLEMS:
                operation["responses"].setdefault(status, {"$ref": f"#/components/responses/Problem{status}"})
            if method == "post":
                operation.setdefault("parameters", []).append(dict(_KEY))
    return result
