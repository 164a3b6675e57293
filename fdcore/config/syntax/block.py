"""The pydantic building blocks of the config's models, and the wording of their errors."""

import unicodedata
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    GetCoreSchemaHandler,
    GetJsonSchemaHandler,
    ValidationError,
    model_validator,
)
from pydantic_core import CoreSchema, ErrorDetails, core_schema

from fdcore.config.errors import Findings, Keys, closest, did_you_mean, either
from fdcore.config.syntax.document import as_text, depth_along
from fdcore.config.syntax.quantities import Quantity, read_integer

JsonSchema = dict[str, Any]


@dataclass(frozen=True)
class _UnknownKey:
    block: type["Block"]


class Block(BaseModel):
    """A mapping with fixed keys."""

    model_config = ConfigDict(extra="forbid", frozen=True, use_attribute_docstrings=True, defer_build=True)

    # Wrong keys that are no misspelling, and their remedies.
    remedies: ClassVar[dict[str, str]] = {}

    @classmethod
    def known_keys(cls) -> list[str]:
        return [field.alias or name for name, field in cls.model_fields.items()]

    @model_validator(mode="before")
    @classmethod
    def _mark_unknown_keys(cls, data: Any) -> Any:
        """Leave this class in the error of an unknown key, so that the right key can be suggested."""
        known = cls.known_keys()
        if not isinstance(data, dict):
            raise ValueError(f"needs a mapping with the keys {either(known, 'and')}")
        return {key: value if key in known else _UnknownKey(cls) for key, value in data.items()}


@dataclass(frozen=True, eq=False)
class Scalar:
    """Annotates a field that one function reads."""

    read: Callable[[Any], Any]
    schema: JsonSchema

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.no_info_plain_validator_function(self.read)

    def __get_pydantic_json_schema__(self, schema: CoreSchema, handler: GetJsonSchemaHandler) -> JsonSchema:
        return dict(self.schema)


@dataclass(frozen=True, eq=False)
class OrScalar:
    """Annotates a mapping for which a scalar may stand."""

    scalar: Scalar

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.no_info_wrap_validator_function(
            lambda value, block: block(value) if isinstance(value, dict) else self.scalar.read(value),
            handler(source),
        )

    def __get_pydantic_json_schema__(self, schema: CoreSchema, handler: GetJsonSchemaHandler) -> JsonSchema:
        return {"anyOf": [dict(self.scalar.schema), handler(schema)]}


def number(quantity: Quantity) -> Scalar:
    low = quantity.least
    bounds = {
        "exclusiveMinimum" if low in quantity.open_ends else "minimum": low,
        "exclusiveMaximum" if quantity.high in quantity.open_ends else "maximum": quantity.high,
    }
    return Scalar(quantity.read, {"type": ["number", "string"], "pattern": "[0-9]", **bounds})


def integer(low: int, high: int) -> Scalar:
    schema = {"type": ["integer", "string"], "pattern": "[0-9]", "minimum": low, "maximum": high}
    return Scalar(lambda written: read_integer(written, low, high), schema)


def word(words: Collection[str], *mappings: str) -> Scalar:
    """One of `words` in any case, with spaces or hyphens for underscores. `mappings` are only suggested."""

    def read(written: object) -> str:
        text = "_".join(unicodedata.normalize("NFKC", as_text(written)).casefold().replace("-", " ").split())
        if text in words:
            return text
        lead = f"did you mean `{guess}`? Use" if (guess := closest(text, words)) else "use"
        raise ValueError(f"unknown choice; {lead} {either([*words, *mappings])}")

    # The enum gives editors their completions, and the pattern lets other spellings pass.
    spellings = "|".join(
        "".join(f"[{c}{c.upper()}]" if c.isalpha() else "[-_ ]" if c == "_" else c for c in name)
        for name in words
    )
    return Scalar(read, {"anyOf": [{"enum": list(words)}, {"type": "string", "pattern": f"^({spellings})$"}]})


def _read_text(written: object) -> str:
    if isinstance(written, dict | list):
        raise ValueError("needs text; put it in quotes")
    return as_text(written)


def listed(value: object) -> list[Any]:
    """One value may stand where a list is expected."""
    return value if isinstance(value, list) else [value]


def empty_is_default(value: object) -> object:
    return {} if value is None else value


T = TypeVar("T")
B = TypeVar("B", bound=Block)

Text = Annotated[str, Scalar(_read_text, {"type": ["string", "number", "boolean"]})]
OneOrMore = Annotated[list[T], BeforeValidator(listed)]


def validate(block: type[B], data: Any, findings: Findings, place: Callable[[Keys], Keys]) -> B | None:
    """Record the faults of `data`, and return what is left without them, so that checking can go on.

    `place` turns keys within `data` into keys within the document.
    """
    is_first_pass = True
    while True:
        try:
            return block.model_validate(data)
        except ValidationError as error:
            details = error.errors(include_url=False)
        faulty: dict[Any, Any] = {}
        for detail in sorted(details, key=lambda detail: detail["type"] == "missing"):
            keys = detail["loc"]
            if is_first_pass:  # later ones only miss what was just taken out
                problem = _problem(detail, findings)
                causes = keys[-1:] if detail["type"] == "missing" else ()
                findings.refuse(place(_as_written(data, keys)), problem, causes)
            _mark(faulty, data, keys, findings)
        if () in faulty:
            return None
        data, is_first_pass = _without(data, faulty), False


def _as_written(data: Any, keys: Keys) -> Keys:
    """Drop the index of a lone value that stood for a list."""
    written: list[str | int] = []
    for key in keys:
        if isinstance(key, str) or isinstance(data, list):
            written.append(key)
            data = data[key] if isinstance(key, int) else data.get(key) if isinstance(data, dict) else None
    return tuple(written)


def _mark(faulty: dict[Any, Any], data: Any, keys: Keys, findings: Findings) -> None:
    """Mark, with the key (), the deepest mapping entry of `data` along `keys`."""
    depth = depth_along(data, keys)
    for key in keys[:depth]:
        faulty = faulty.setdefault(key, {})
    faulty[()] = True
    findings.mark_unread(keys[:depth])


def _without(data: dict[str, Any], faulty: dict[Any, Any]) -> dict[str, Any]:
    return {
        key: _without(value, faulty[key]) if key in faulty else value
        for key, value in data.items()
        if () not in faulty.get(key, {})
    }


def _problem(detail: ErrorDetails, findings: Findings) -> str:
    context = detail.get("ctx", {})
    match detail["type"]:
        case "extra_forbidden":
            return _unknown_key(detail["loc"], detail["input"].block, findings)
        case "value_error":
            return str(context["error"])
        case "missing":
            return "is missing; add it"
        case "dict_type":
            return "needs a mapping, with a line `name: ...` for each entry"
        case "too_short":
            return "is empty; give at least one entry"
        case "too_long":
            return f"has {context['actual_length']:,} entries; keep to the limit of {context['max_length']:,}"
        case "bool_type" | "bool_parsing":
            return "must be true or false"
    return detail["msg"]


def _unknown_key(keys: Keys, block: type[Block], findings: Findings) -> str:
    key, known = str(keys[-1]), block.known_keys()
    if guess := closest(key.partition(":")[0], known):
        findings.mark_unread((*keys[:-1], guess))
    if key.casefold() in block.remedies:
        return f"unknown key; {block.remedies[key.casefold()]}"
    if ":" in key:
        return "unknown key; put a space after the colon"
    if "." in key and key.partition(".")[0] in known:
        return "unknown key; only `sweep` takes paths with dots, so nest the keys here"
    return f"unknown key; {did_you_mean(key, known)}"
