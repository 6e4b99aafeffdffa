"""The `[records]` table: what is shared, and what makes a row count."""

from collections.abc import Iterable
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, StrictBool, model_validator

from fairex.consortium.schema import Column, ColumnType, TableSchema, Texts
from fairex.errors import InputError, nearest, quoted
from fairex.game.names import plain

SOURCE = "fairex_source"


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
    table_schema: TableSchema | None = Field(default=None, alias="schema")

    def with_schema(self, schema: TableSchema) -> dict[str, Any]:
        """These rules with what a schema adds to them. Its fields that stay at home are not checked."""
        key = self.key or schema.primary_key
        private = set(map(folded, key)) if self.header else set()
        columns = self.columns or [each.name for each in schema.fields if folded(each.name) not in private]
        shared, read = set(map(folded, columns)), set(map(folded, (*columns, *key)))
        fields = tuple(each for each in schema.fields if folded(each.name) in read)
        required = [each.name for each in fields if each.constraints.required and folded(each.name) in shared]
        types = {folded(name): kind for name, kind in self.types.items()}
        for each in fields:
            if types.get(folded(each.name), each.delivered_type) != each.delivered_type:
                raise InputError(
                    f"types and the schema disagree on {quoted(each.name)}. Remove it from types."
                )
        if not fields:
            raise InputError(
                "no field of the schema is in `columns` or `key`. Check that it is the right one."
            )
        return self.model_dump(exclude={"table_schema"}) | {
            "columns": columns,
            "key": key,
            "required": _once([*self.required, *required]),
            "missing": list(dict.fromkeys(filter(None, (*self.missing, *schema.missing_values)))),
            "types": self.types | {f.name: f.delivered_type for f in fields if folded(f.name) not in types},
            "schema": schema.model_copy(update={"fields": fields}),
        }

    def declared(self) -> list[Column]:
        """Every column with a type, as the schema describes it or as `types` does."""
        fields = {folded(each.name): each for each in self.table_schema.fields} if self.table_schema else {}
        return [fields.get(folded(name)) or Column(name=name, type=kind) for name, kind in self.types.items()]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for setting in ("columns", "key", "required", "types"):
            _refuse_unusable(setting, getattr(self, setting))
        if not self.header and not self.columns and not self.table_schema:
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


def _once(columns: Iterable[str]) -> list[str]:
    return list({folded(column): column for column in columns}.values())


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
