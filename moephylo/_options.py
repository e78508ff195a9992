"""What all groups of settings share."""

from collections.abc import Callable
from typing import Any

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from moephylo._errors import MoephyloError, nearest_hint


class Options(BaseModel):
    """Settings from an experiment file. An unknown key is an error."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    @classmethod
    def _hint(cls, key: str) -> str:
        """Return the advice for a key that these settings do not have."""
        return nearest_hint(key, cls.model_fields) if cls.model_fields else "Remove it."

    @model_validator(mode="wrap")
    @classmethod
    def _name_unknown_keys(cls, raw: Any, validate: Any) -> Any:
        """Refuse unknown keys as pydantic could, but suggest the nearest valid key for each."""
        faults: list[Any] = []
        keys = raw if isinstance(raw, dict) else ()
        for key in keys:
            if key not in cls.model_fields:
                context = {"error": ValueError(f"unknown key. {cls._hint(str(key))}")}
                faults.append({"type": "value_error", "loc": (key,), "input": key, "ctx": context})
        try:
            settings = validate(raw)
        except ValidationError as error_list:
            faults += error_list.errors()
        if faults:
            raise ValidationError.from_exception_data(cls.__name__, faults)
        return settings


def as_validator(check: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """Make a validator of a check, so that pydantic collects our errors with its own."""

    def validator(value: Any) -> Any:
        try:
            return check(value)
        except MoephyloError as error:
            raise ValueError(str(error)) from None

    return validator
