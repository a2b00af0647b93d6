"""The JSON Schema of a trace's lines, generated from their types."""

from typing import Any

import msgspec

from traces.events import Event
from traces.header import FORMAT, VERSION, Header


def json_schema() -> dict[str, Any]:
    about = {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": f"A line of a {FORMAT}, version {VERSION}",
    }
    return about | msgspec.json.schema(Header | Event)
