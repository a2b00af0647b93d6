"""What all scenario tables share: strict keys, and errors that name the key."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, TypeVar, get_args, get_origin

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    field_validator,
)

from emulator.calendar import find_zone
from emulator.errors import InputError, did_you_mean


def _not_a_flag(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("should be a number, not true or false")
    return value


def _known_zone(name: str) -> str:
    find_zone(name)
    return name


def _as_text(value: object) -> object:
    return str(value) if isinstance(value, int) and not isinstance(value, bool) else value


Number = Annotated[float, BeforeValidator(_not_a_flag), Field(ge=-1e9, le=1e9)]
Positive = Annotated[Number, Field(gt=0)]
NotNegative = Annotated[Number, Field(ge=0)]
Fraction = Annotated[Number, Field(ge=0, le=1)]
Whole = Annotated[int, BeforeValidator(_not_a_flag)]
Zone = Annotated[str, AfterValidator(_known_zone)]
Label = Annotated[str, Field(min_length=1, max_length=200), BeforeValidator(_as_text)]


class Keys(BaseModel):
    """The base of every table in a scenario. It refuses unknown keys and numbers that are not finite."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, validate_default=True)

    @field_validator("*", mode="before")
    @classmethod
    def _any_case(cls, value: object, info: ValidationInfo) -> object:
        """A word from a fixed choice may have any letter case and stray spaces."""
        if not isinstance(value, str):
            return value
        kind = cls.model_fields[str(info.field_name)].annotation
        choices = [
            choice for part in (kind, *get_args(kind)) if get_origin(part) is Literal for choice in get_args(part)
        ]
        return next((choice for choice in choices if str(choice).casefold() == value.strip().casefold()), value)


K = TypeVar("K", bound=Keys)


def validated(model: type[K], values: Mapping[str, Any], where: str) -> K:
    """Check `values` against `model`, or raise an `InputError` that begins with `where` and names a wrong key.

    An unknown key is reported before other errors, since a misspelt key often causes them.
    """
    try:
        return model.model_validate(values)
    except ValidationError as failure:
        error = min(failure.errors(), key=lambda error: error["type"] != "extra_forbidden")
    key, owner = _locate(model, values, error["loc"])
    match error["type"], error["input"]:
        case "extra_forbidden", _:
            known = owner.model_fields
            hint = did_you_mean(str(error["loc"][-1]), known) or f" The keys here are {', '.join(known)}."
            message = f"unknown key {key}.{hint}"
        case "missing", _:
            message = f"{key} is missing"
        case "value_error", _:
            cause = str(error["ctx"]["error"])
            message = f"{key}: {cause}" if key else cause
        case "tuple_type" | "list_type", dict():
            message = f"{key} is a list of tables: head each with [[{key}]], in double brackets"
        case "too_long" | "string_too_long", str(text):
            message = f"{key} = {_shown(text)}: should have at most {error['ctx']['max_length']} characters"
        case "model_type", value:
            message = f"{key} = {_shown(value)}: should be a table"
        case "less_than", int(value) | float(value) if error["ctx"]["lt"] == 1 < value < 100:
            message = f"{key} = {value:g}: should be a share that is less than 1. For {value:g}%, write {value / 100:g}"
        case _, value:
            cause = error["msg"].replace("Input should", "should").replace("valid tuple", "list")
            message = f"{key} = {_shown(value)}: {cause}"
    raise InputError(f"{where}: {message}" if where else message)


def _shown(value: object) -> str:
    try:
        return repr(value)[:60]
    except ValueError:  # Python refuses to write out an integer of thousands of digits
        return "a number too long to show"


def _locate(model: type[Keys], values: Any, path: tuple[int | str, ...]) -> tuple[str, type[Keys]]:
    """A key as the user would name it, such as storage.battery.min_soc, and the table that it is in."""
    names: list[str] = []
    owner = model
    for part in path:
        if isinstance(part, int):
            values = values[part] if isinstance(values, list | tuple) and part < len(values) else None
            name = values.get("name") if isinstance(values, dict) else None
            names[-1] += f".{name}" if name and isinstance(name, str) else f"[{part}]"
            continue
        names.append(part)
        owner = model
        values = values.get(part) if isinstance(values, Mapping) else None
        if field := model.model_fields.get(part):
            kinds = (field.annotation, *get_args(field.annotation))
            model = next((kind for kind in kinds if isinstance(kind, type) and issubclass(kind, Keys)), model)
    return ".".join(names), owner
