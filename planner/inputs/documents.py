"""TOML files read into checked models, with errors that name the line and the remedy."""

import re
import tomllib
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError
from pydantic_core import ErrorDetails

from planner.errors import InputError, suggest
from planner.files import MEGABYTE, read_text

Model = TypeVar("Model", bound=BaseModel)


class Section(BaseModel):
    """Strict, so that `k = true` or `radius_m = "100"` is questioned rather than coerced."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)


class Document:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._text = read_text(path, MEGABYTE)
        try:
            self.values: dict[str, Any] = tomllib.loads(self._text)
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise InputError(
                f"{path}: not valid TOML: {error}. Text goes in straight quotes, paths use "
                "forward slashes, and numbers take a decimal point."
            ) from None

    def parse(self, model: type[Model]) -> Model:
        try:
            return model.model_validate(self.values)
        except ValidationError as invalid:
            # A misspelt key is also a missing one; the misspelling is the cause.
            error = min(invalid.errors(), key=lambda error: error["type"] != "extra_forbidden")
            keys = [key for key in error["loc"] if isinstance(key, str)]
            raise self.error(keys, _explain(error, model, keys)) from None

    def error(self, keys: list[str], message: str) -> InputError:
        line = self._line_of(keys)
        place = f"{self.path}, line {line}" if line else str(self.path)
        return InputError(f"{place}: {message}")

    def _line_of(self, keys: list[str]) -> int | None:
        """The line that sets the key, or else the one that opens its section."""
        section: list[str] = []
        opening = None
        for number, line in enumerate(self._text.split("\n"), start=1):
            if header := re.match(r"\s*\[+\s*([\w.-]+)\s*\]", line):
                section = header[1].split(".")
                if section == keys[: len(section)]:
                    opening = number
            elif (key := re.match(r'\s*"?([\w.-]+)"?\s*=', line)) and [
                *section,
                *key[1].split("."),
            ] == keys:
                return number
        return opening


def _explain(error: ErrorDetails, model: type[BaseModel], keys: list[str]) -> str:
    name = _name_of(keys)
    if error["type"] == "extra_forbidden":
        return f"unknown key {name}. {_remedy_for_unknown(model, keys)}"
    if error["type"] == "missing":
        is_section = _section_model(model, keys) is not None
        return (
            f"the section [{keys[-1]}] is missing. Add it."
            if is_section
            else f"{name} is missing. Add it."
        )
    if error["type"] == "value_error":
        reason = str(error["ctx"]["error"])
        is_section = _section_model(model, keys) is not None
        return f"[{keys[-1]}]: {reason}" if keys and is_section else reason
    if error["type"] == "model_type":
        return f"{name} must be a section. Write it as [{keys[-1]}]."
    wanted = error["msg"].removeprefix("Input should ").replace("a valid ", "a ")
    wanted = wanted.replace("a integer", "a whole number").replace("a string", "text in quotes")
    if wanted == error["msg"]:
        return f"{name} is not valid: {wanted[0].lower()}{wanted[1:]}."
    return f"{name} is {_show(error['input'])}, but must {wanted}."


def _remedy_for_unknown(model: type[BaseModel], keys: list[str]) -> str:
    for section in model.model_fields:
        home = _section_model(model, [section])
        if home is not None and keys[-1] in home.model_fields:
            return f"It belongs under [{section}]."
    if len(keys) > 1 and keys[-1] in model.model_fields:
        return "It belongs at the top of the file, before any section."
    owner = _section_model(model, keys[:-1]) or model
    return suggest(keys[-1], owner.model_fields)


def _section_model(model: type[BaseModel], keys: list[str]) -> type[BaseModel] | None:
    for key in keys:
        field = model.model_fields.get(key)
        kinds = (field.annotation, *get_args(field.annotation)) if field else ()
        sections = [
            kind for kind in kinds if isinstance(kind, type) and issubclass(kind, BaseModel)
        ]
        if not sections:
            return None
        model = sections[0]
    return model


def _name_of(keys: list[str]) -> str:
    if len(keys) < 2:
        return f"'{''.join(keys)}'"
    return f"'{keys[-1]}' in [{'.'.join(keys[:-1])}]"


def _show(value: object) -> str:
    text = str(value).lower() if isinstance(value, bool) else repr(value)
    return text if len(text) <= 60 else text[:57] + "..."
