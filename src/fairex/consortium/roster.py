"""The members of a consortium, from `[[member]]` entries and from a table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from fairex.consortium.reports import member_from_report, read_report
from fairex.consortium.settings import refuse_unknown, validated
from fairex.errors import InputError, quoted, within
from fairex.game.benefits import benefit_from
from fairex.game.members import Member
from fairex.game.names import Names, plain
from fairex.tables.reading import Reading

_OWN = ("cost", "levels", "whole_levels", "holdings", "capacity")
_READING = tuple(Reading.model_fields)
_ENTRY_KEYS = ("name", *_OWN, "benefit", "report", "data", *_READING)
_LONGEST_NAME = 500


@dataclass(frozen=True)
class DataFile:
    path: Path
    reading: Reading = field(default_factory=Reading)


@dataclass(frozen=True)
class Roster:
    """Entries come first, then the table's rows."""

    names: Names
    stated: Sequence[Member]
    files: Mapping[str, DataFile] = field(default_factory=dict)
    reports: Mapping[str, Path] = field(default_factory=dict)
    undecided: tuple[str, ...] = ()
    table: Path | None = None
    rows: Any = ()  # the table's row numbers

    def source(self, place: int) -> str | None:
        """The report or the row that states this member's needs, unless it is an entry."""
        if (report := self.reports.get(self.names[place])) is not None:
            return str(report)
        row = place - (len(self.names) - len(self.rows))
        return f"{self.table}: row {self.rows[row]}" if row >= 0 else None


@dataclass(frozen=True)
class _Entry:
    name: str
    member: Member
    file: DataFile | None
    report: Path | None


def read_roster(path: Path, entries: Any, table: Path | None, notes: list[str]) -> Roster:
    """The members that the consortium file `path` lists, and those in its `table`. Doubts go to `notes`."""
    with within(path):
        if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
            raise InputError("write each member under its own [[member]] line, with double brackets.")
        listed = [_listed(entry, number, path.parent) for number, entry in enumerate(entries, 1)]
        roster = _gathered(listed)
    return roster if table is None else _with_table(listed, table, path, notes)


def member_name(stated: Any) -> str:
    name = plain(str(stated)) if type(stated) in (str, int) else ""
    if not name:
        raise InputError('it has no name. Give it one, like name = "Cleveland".')
    if len(name) > _LONGEST_NAME:
        raise InputError(f"its name is longer than {_LONGEST_NAME} characters. Shorten it.")
    return str(name)


def path_from(folder: Path, stated: Any, key: str) -> Path:
    if not isinstance(stated, str) or not stated.strip() or "\0" in stated:
        raise InputError(f"{key} cannot be {quoted(stated)}. Give the name of a file, in quotes.")
    path = folder / Path(stated.strip()).expanduser() if stated.startswith("~/") else folder / stated.strip()
    # A file written on Windows should work for a colleague elsewhere.
    return folder / stated.strip().replace("\\", "/") if "\\" in stated and not path.exists() else path


def _listed(entry: Mapping[str, Any], number: int, folder: Path) -> _Entry:
    with within(f"member {quoted(entry['name'])}" if "name" in entry else f"member number {number}"):
        refuse_unknown(entry, _ENTRY_KEYS)
        benefit = entry.get("benefit")
        if benefit is not None and not isinstance(benefit, dict):
            raise InputError('write the benefit like { kind = "log", worth = 900, scale = 50 }.')
        own = {key: entry[key] for key in _OWN if key in entry}
        return _entry(
            entry, Member(benefit=None if benefit is None else benefit_from(benefit), **own), folder
        )


def _entry(stated: Mapping[str, Any], member: Member, folder: Path) -> _Entry:
    name = member_name(stated.get("name"))
    reading = validated(Reading, {key: stated[key] for key in _READING if key in stated})
    file = DataFile(path_from(folder, stated["data"], "data"), reading) if "data" in stated else None
    if "report" not in stated:
        return _Entry(name, member, file, None)
    if _states_needs(member):
        raise InputError(
            "it has both a report and a cost, benefit or levels. Keep one way of stating its needs."
        )
    report = path_from(folder, stated["report"], "report")
    contents = read_report(report)
    if plain(str(contents.get("member") or name)).casefold() != name.casefold():
        raise InputError(f"{report} is the report of {quoted(contents['member'])}. Name this member's own.")
    reported = member_from_report(contents)
    bounds: dict[str, Any] = {"holdings": member.holdings or None, "capacity": member.capacity}
    for key, value in bounds.items():
        if value is not None and contents.get(key):
            raise InputError(f"{key} is given both here and in {report}. Remove it here.")
    return _Entry(name, replace(reported, **{k: v for k, v in bounds.items() if v is not None}), file, report)


def _states_needs(member: Member) -> bool:
    return any(each is not None for each in (member.cost, member.benefit, member.levels, member.whole_levels))


def _gathered(entries: Sequence[_Entry]) -> Roster:
    return Roster(
        Names([entry.name for entry in entries]),
        tuple(entry.member for entry in entries),
        files={entry.name: entry.file for entry in entries if entry.file},
        reports={entry.name: entry.report for entry in entries if entry.report},
        undecided=tuple(
            entry.name
            for entry in entries
            if not (entry.report or _states_needs(entry.member) or entry.member.holdings)
        ),
    )


def _with_table(listed: list[_Entry], table: Path, path: Path, notes: list[str]) -> Roster:
    from fairex.game.columns import KEYS, NUMBERS, Columns
    from fairex.tables import read_table

    extra = ("report", "data", *(key for key in _READING if key != "rename"))
    whole = read_table(table, expect=("name", "cost", "kind"), numbers=NUMBERS)
    notes += [f"{table}: {doubt}" for doubt in whole.doubts]
    with within(table):
        refuse_unknown([column.casefold() for column in whole.columns], (*KEYS, *extra), "column")
        if whole.find("name") is None:
            raise InputError("it has no column 'name'. Its first row must name the columns.")
        if (unnamed := whole.column("name") == "").any():
            raise InputError(f"row {whole.rows.filter(unnamed)[0]} has no name. Give every member one.")
        if listed and not len(whole.rows):
            return _gathered(listed)
        columns = Columns({key: whole.column(key) for key in KEYS if whole.find(key)})
        others = {key: whole.column(key) for key in extra if whole.find(key)}
        decided = columns.given("cost") | columns.given("levels") | columns.given("whole_levels")
        if not listed and not others and decided.all():
            return Roster(columns.names, columns, table=table, rows=whole.rows)
        entries = list(listed)
        for place, name in enumerate(columns.names):
            with within(f"row {whole.rows[place]}: member {quoted(name)}"):
                stated = {key: column[place] for key, column in others.items() if column[place]}
                if stated.get("header_row", "").isdecimal():
                    stated["header_row"] = int(stated["header_row"])
                entries.append(_entry({"name": name, **stated}, columns[place], table.parent))
    with within(path):
        return replace(_gathered(entries), table=table, rows=whole.rows)
