"""Which columns a round shares, and whether a file has them."""

from collections import Counter
from collections.abc import Mapping, Sequence

from fairex.consortium.load import DataFile
from fairex.consortium.rules import SOURCE, RecordRules, folded
from fairex.errors import InputError, quoted
from fairex.exchange.tasks import Tick, unwatched
from fairex.tables import Table, open_table


def open_records(file: DataFile, rules: RecordRules, label: str | None = None) -> Table:
    """A member's file, opened as the rules describe it."""
    names = None if rules.header else rules.columns
    expected = rules.columns + rules.key
    table = open_table(file.path, file.reading, names=names, expect=expected, label=label)
    if table.find(SOURCE) is not None:
        raise InputError(
            f"{table.label}: it has a column {SOURCE!r}, so these are records received from others. "
            "A member may bring only its own: give the file that it collected."
        )
    return table


def header_of(file: DataFile, rules: RecordRules, _tick: Tick = unwatched) -> tuple[str, ...]:
    return tuple(open_records(file, rules).columns)


def shared_columns(rules: RecordRules, headers: Mapping[str, Sequence[str]]) -> tuple[str, ...]:
    """The columns to deliver: the `columns` rule, or else all but the key, as most members' files have them.

    A tie goes to the member whose name sorts first, so the order in which files are listed decides nothing.
    """
    if rules.columns:
        return tuple(rules.columns)
    key = set(map(folded, rules.key))
    shared = [
        tuple(column for column in headers[name] if folded(column) not in key)
        for name in sorted(headers)
        if headers[name]
    ]
    spellings = Counter(shared)
    sets = Counter(frozenset(map(folded, columns)) for columns in shared)

    def support(columns: tuple[str, ...]) -> tuple[int, int, int]:
        # Of two sets that are as common the smaller wins, so that the other's column is named as extra.
        return sets[frozenset(map(folded, columns))], -len(columns), spellings[columns]

    return max(spellings, key=support, default=())


def own_names(table: Table, columns: Sequence[str], rules: RecordRules) -> list[str]:
    """What this file calls the shared `columns`. With no `columns` rule it may have no other but the key."""
    remedy = "" if rules.columns else "To share fewer columns, list them in `columns` (--columns)."
    names = [table.require(column, remedy) for column in columns]
    known = {*names, *map(table.require, rules.key)}
    extra = [] if rules.columns else [column for column in table.columns if column not in known]
    if extra:
        raise InputError(
            f"{table.label}: it has a column {quoted(extra[0])} that another member's file lacks. "
            "List the columns to share in the `columns` setting (--columns); any other then stays at home."
        )
    if not names:
        raise InputError(
            f"{table.label}: it has no column but the key, and a key is delivered only if it is listed. "
            "List the columns to share in the `columns` setting (--columns)."
        )
    return names
