"""Write the manual's tables of scenario keys from their declarations. `make docs` runs this.

A page asks for a table with two lines, between which everything is rewritten:

    <!-- keys: StorageKeys -->
    <!-- end keys -->

The first names one or more models. Keys that a model inherits are left to the table of the model that declares them.
"""

import json
import re
from collections.abc import Iterator
from datetime import date, datetime, time
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic.fields import FieldInfo

from emulator.scenario.keys.root import ScenarioKeys
from emulator.scenario.keys.rule_names import RuleKey
from emulator.validation import Keys

REGION = re.compile(r"^<!-- keys: ([\w ]+) -->\n.*?^<!-- end keys -->$", re.M | re.S)
LARGEST = 1e9
"""Every number is bounded by this, which the page says once and the tables leave out."""

TYPE_NAMES = {
    float: "number",
    int: "whole number",
    bool: "`true`, `false`",
    str: "text",
    date: "date",
    time: "time",
    datetime: "date and time",
    tuple: "list",
    list: "list",
    dict: "table",
    Any: "path",
}


def unwrapped(annotation: Any) -> tuple[list[Any], list[Any]]:
    """The types that an annotation allows, other than None, and all the constraints and validators on them."""
    if get_origin(annotation) is Annotated:
        inner, *notes = get_args(annotation)
        kinds, metadata = unwrapped(inner)
        for note in notes:
            metadata += note.metadata if isinstance(note, FieldInfo) else [note]
        return kinds, metadata
    if get_origin(annotation) in (Union, UnionType):
        parts = [unwrapped(part) for part in get_args(annotation)]
        return [kind for kinds, _ in parts for kind in kinds], [note for _, notes in parts for note in notes]
    return [] if annotation is NoneType else [annotation], []


def is_model(kind: Any) -> bool:
    return get_origin(kind) is None and isinstance(kind, type) and issubclass(kind, Keys) and kind is not Keys


def public_bases(model: type[Keys]) -> list[type[Keys]]:
    return [base for base in model.__mro__[1:] if is_model(base) and not base.__name__.startswith("_")]


def models_under(model: type[Keys]) -> Iterator[type[Keys]]:
    """A model, those that it inherits from, and those of the tables within it."""
    yield from (model, *public_bases(model))
    for field in model.model_fields.values():
        for kind in filter(is_model, (field.annotation, *get_args(field.annotation))):
            yield from models_under(kind)


MODELS = {model.__name__: model for model in models_under(ScenarioKeys)}


def own_keys(model: type[Keys]) -> dict[str, FieldInfo]:
    inherited = {key for base in public_bases(model) for key in base.model_fields}
    return {field.alias or key: field for key, field in model.model_fields.items() if key not in inherited}


def as_toml(value: Any) -> str:
    if isinstance(value, time):
        value = f"{value:%H:%M}"
    return f"`{json.dumps(value)}`"


def limits(metadata: list[Any]) -> str:
    """The tightest bounds among the constraints, in words."""

    def bounds(name: str) -> list[Any]:
        found = [getattr(note, name) for note in metadata if getattr(note, name, None) is not None]
        return [bound for bound in found if isinstance(bound, date) or abs(bound) < LARGEST]

    def shown(bound: Any) -> str:
        return str(bound) if isinstance(bound, date) else f"{bound:,g}"

    lower = [f"above {shown(max(bounds('gt')))}"] if bounds("gt") else []
    upper = [f"below {shown(min(bounds('lt')))}"] if bounds("lt") else []
    least, most = max(bounds("ge"), default=None), min(bounds("le"), default=None)
    if least is not None and most is not None:
        return f"from {shown(least)} to {shown(most)}"
    if least is not None:
        lower = [f"at least {shown(least)}"]
    if most is not None:
        upper = [f"at most {shown(most)}"]
    return " and ".join(lower + upper)


def type_name(kind: Any) -> str:
    if get_origin(kind) is Literal:
        return ", ".join(map(as_toml, get_args(kind)))
    if is_model(kind):
        return "table"
    if any(map(is_model, get_args(kind))):
        return "list of tables"
    return TYPE_NAMES[get_origin(kind) or kind]


def allowed_values(field: FieldInfo) -> str:
    kinds, metadata = unwrapped(field.annotation)
    metadata += field.metadata
    for note in metadata:
        if isinstance(rule := getattr(getattr(note, "func", None), "__self__", None), RuleKey):
            return ", ".join([*map(as_toml, rule.built_in), "or your own"])
    # A key that is typed as None names a file, which is read and removed before the scenario is validated.
    kind = " or ".join(map(type_name, kinds)) or "path"
    return f"{kind}, {bounds}" if (bounds := limits(metadata)) else kind


def default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    return as_toml(field.default) if isinstance(field.default, int | float | str | time) else ""


def table(names: list[str]) -> str:
    rows = ["| Key | Values | Default | Meaning |", "|---|---|---|---|"]
    for name in names:
        if name not in MODELS:
            raise ValueError(f"no table of a scenario has the model {name}. The models are {', '.join(MODELS)}")
        for key, field in own_keys(MODELS[name]).items():
            if not field.description:
                raise ValueError(f"{name}.{key} has no description. Give it one with Field(description=...)")
            meaning = field.description.replace("|", r"\|")
            rows.append(f"| `{key}` | {allowed_values(field)} | {default(field)} | {meaning} |")
    return "\n".join(rows)


def refreshed(page: str) -> str:
    """The page's text with each of its tables of keys written afresh."""
    return REGION.sub(lambda found: f"<!-- keys: {found[1]} -->\n{table(found[1].split())}\n<!-- end keys -->", page)


def main() -> None:
    for path in sorted(Path(__file__).parent.rglob("*.md")):
        page = path.read_text(encoding="utf-8")
        if (fresh := refreshed(page)) != page:
            path.write_text(fresh, encoding="utf-8")
            print(f"Rewrote {path}")


if __name__ == "__main__":
    main()
