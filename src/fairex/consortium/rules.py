"""The `[records]` table: what is shared, and what makes a row count."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, StrictBool, model_validator

from fairex.errors import nearest, quoted
from fairex.game.names import plain

SOURCE = "fairex_source"

ColumnType = Literal["string", "integer", "number", "boolean", "date"]


def _texts(stated: Any) -> Any:
    """A list of texts, where one text stands for a list of one and a code such as -9 needs no quotes."""
    if isinstance(stated, str):
        stated = [stated]
    if not isinstance(stated, list | tuple):
        return stated
    return [str(each) if type(each) in (int, Decimal) else plain(each) for each in stated]


Texts = Annotated[tuple[str, ...], BeforeValidator(_texts)]


class RecordRules(BaseModel):
    """Column names match in any letter case, here as in members' files."""

    model_config = ConfigDict(frozen=True, extra="forbid", populate_by_name=True)

    columns: Texts = ()
    header: StrictBool = True
    key: Texts = ()
    repeats: Literal["merge", "keep"] | None = None
    required: Texts = ()
    missing: Texts = ()
    types: dict[str, ColumnType] = {}
    table_schema: dict[str, Any] | None = Field(default=None, alias="schema")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for setting in ("columns", "key", "required", "types"):
            _refuse_unusable(setting, getattr(self, setting))
        if not self.header and not self.columns:
            raise ValueError("header = false needs `columns`. List every column of the files, in order")
        if self.key and self.repeats == "keep":
            raise ValueError('with a `key`, the key tells records apart. Remove repeats = "keep", or the key')
        if self.columns:
            _refuse_unshared("required", self.required, self.columns)
            _refuse_unshared("types", self.types, self.columns + self.key)
            _refuse_unshared("key", () if self.header else self.key, self.columns)
        return self


def folded(column: str) -> str:
    return str(plain(column.casefold()))


def _refuse_unusable(setting: str, columns: Iterable[str]) -> None:
    seen = set()
    for column in columns:
        if folded(column) in ("", SOURCE):
            raise ValueError(f"{setting} cannot hold the name {quoted(column)}. Remove it")
        if folded(column) in seen:
            raise ValueError(f"{setting} names {quoted(column)} twice, in some letter case. Keep one")
        seen.add(folded(column))


def _refuse_unshared(setting: str, named: Iterable[str], columns: tuple[str, ...]) -> None:
    known = set(map(folded, columns))
    for column in named:
        if folded(column) not in known:
            raise ValueError(
                f"{setting} names {quoted(column)}, which is not in `columns`.{nearest(column, columns)} "
                "Correct the name, or add it to `columns`"
            )
