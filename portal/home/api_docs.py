"""The API's schema as a page that needs no script."""

from collections import defaultdict
from functools import cache
from typing import Any

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from drf_spectacular.generators import SchemaGenerator

from portal.core.schema import PROBLEMS


def _named(schema: dict[str, Any]) -> tuple[str, str]:
    """A type in words, and the component that it links to."""
    if inner := schema.get("allOf") or schema.get("oneOf"):
        return _named(inner[0])
    if reference := schema.get("$ref"):
        return "", reference.rpartition("/")[2]
    if schema.get("type") == "array":
        words, link = _named(schema.get("items", {}))
        return f"list of {words}", link
    return schema.get("format") or schema.get("type") or "any JSON", ""


def _body(part: dict[str, Any]) -> tuple[str, str] | None:
    for media, each in part.get("content", {}).items():
        words, link = _named(each.get("schema", {}))
        return (words, link) if media == "application/json" else (f"{media} ", link)
    return None


@cache
def _reference(routes: str) -> dict[str, Any]:
    schema, groups = SchemaGenerator(urlconf=routes).get_schema(public=True), defaultdict(list)  # type: ignore[no-untyped-call]
    for path, operations in schema["paths"].items():
        for method, each in operations.items():
            answers = [(status, _body(part)) for status, part in each["responses"].items() if status not in PROBLEMS]
            asks = [x["name"] for x in each.get("parameters", ()) if x["in"] == "query"]
            about = {"about": each.get("description", ""), "takes": _body(each.get("requestBody", {}))}
            groups[each["tags"][0]].append(
                {"method": method.upper(), "path": path, "asks": asks, "answers": answers, **about}
            )
    shapes = {
        name: {
            "choices": shape.get("enum"),
            "fields": [
                (x, _named(y), x in shape.get("required", ()), y.get("description", ""))
                for x, y in shape.get("properties", {}).items()
            ],
        }
        for name, shape in sorted(schema["components"]["schemas"].items())
    }
    return {"groups": sorted(groups.items()), "shapes": shapes.items(), "problems": PROBLEMS.items()}


@login_not_required
def api_docs(request: HttpRequest) -> HttpResponse:
    return render(request, "api/docs.html", _reference(settings.ROOT_URLCONF))
