"""The part of a Frictionless Table Schema that decides whether a row counts."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field
from pydantic.alias_generators import to_camel

from fairex.game.names import plain

ColumnType = Literal["string", "integer", "number", "boolean", "date"]
FieldType = Literal[ColumnType, "any", "year", "yearmonth", "time", "datetime"]


def _text(stated: Any) -> Any:
    """A value as a cell would hold it. A labelled value, as in `categories`, stands for its value."""
    if isinstance(stated, Mapping) and "value" in stated:
        stated = stated["value"]
    if isinstance(stated, bool):
        return str(stated).lower()
    return (
        str(stated) if isinstance(stated, int | float | Decimal) or hasattr(stated, "isoformat") else stated
    )


def _texts(stated: Any) -> Any:
    """A list of texts, where one text stands for a list of one and a code such as -9 needs no quotes."""
    if isinstance(stated, str):
        stated = [stated]
    return [plain(_text(each)) for each in stated] if isinstance(stated, list | tuple) else stated


Text = Annotated[str, BeforeValidator(_text)]
Texts = Annotated[tuple[str, ...], BeforeValidator(_texts)]


class _Part(BaseModel):
    # Titles, descriptions and other notes have no bearing on a row.
    model_config = ConfigDict(frozen=True, extra="ignore", alias_generator=to_camel, populate_by_name=True)


class Constraints(_Part):
    # A constraint that was passed over would let rows count that its author meant to keep out.
    model_config = ConfigDict(extra="forbid")

    required: bool = False
    unique: bool = False
    minimum: Text | None = None
    maximum: Text | None = None
    exclusive_minimum: Text | None = None
    exclusive_maximum: Text | None = None
    min_length: Annotated[int, Field(ge=0, lt=2**31)] | None = None
    max_length: Annotated[int, Field(ge=0, lt=2**31)] | None = None
    pattern: str | None = None
    enum: Texts | None = None


class Column(_Part):
    name: Annotated[str, BeforeValidator(plain)]
    type: FieldType = "string"
    format: str = "default"
    constraints: Constraints = Constraints()
    categories: Texts | None = None
    missing_values: Texts = ()
    true_values: Texts = ("true", "t", "yes", "y", "1", "1.0")
    false_values: Texts = ("false", "f", "no", "n", "0", "0.0")

    @property
    def delivered_type(self) -> ColumnType:
        match self.type:
            case "integer" | "number" | "boolean" | "date":
                return self.type
            case "year":
                return "integer"
        return "string"


class TableSchema(_Part):
    fields: Annotated[tuple[Column, ...], Field(min_length=1)]
    primary_key: Texts = ()
    missing_values: Texts = ()
