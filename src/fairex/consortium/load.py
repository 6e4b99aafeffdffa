"""A consortium file, or a table of members, read into a `Consortium`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from fairex.consortium.roster import DataFile, Roster, member_name, path_from, read_roster
from fairex.consortium.rules import RecordRules
from fairex.consortium.schema import TableSchema
from fairex.consortium.settings import parse_json, read_toml, refuse_later_format, refuse_unknown, validated
from fairex.consortium.terms import Pairs, Terms
from fairex.errors import InputError, quoted, within
from fairex.game.members import Member
from fairex.game.model import Game
from fairex.game.names import Names, PlacedError
from fairex.game.numbers import amount
from fairex.game.partners import Places, places_of
from fairex.tables.text import read_text

__all__ = [
    "Consortium",
    "DataFile",
    "gather",
    "load_consortium",
    "load_for_terms",
    "named_pairs",
    "rules_from",
    "terms_from",
]

_WHOLE_TERMS = "Give what `fairex terms` prints, which holds everything."
_SHORTEST_SEED = 16
_KEYS = ("format", "name", "enforcement", "seed", "partners", "barred", "members", "records", "member")
_TABLES = {".csv", ".tsv", ".tab", ".gz", ".xlsx", ".xlsm", ".xls", ".parquet", ".pq", ".jsonl", ".ndjson"}


@dataclass(frozen=True)
class Consortium:
    """`settings` are the terms but for members and pairs, which may be too many to list as objects."""

    path: Path | None
    roster: Roster
    settings: Terms = field(default_factory=Terms)
    seed: str | None = field(default=None, repr=False)
    partners: Places | None = None
    barred: Places | None = None
    other_inputs: tuple[Path, ...] = ()
    notes: tuple[str, ...] = ()
    """What may have been misread in this file, its schema or its tables. Each names its file."""

    @property
    def files(self) -> Mapping[str, DataFile]:
        return self.roster.files

    @property
    def undecided(self) -> tuple[str, ...]:
        """The members that state no needs, and so offer what their data holds."""
        return self.roster.undecided

    @property
    def inputs(self) -> list[Path]:
        """Every file that was read or is named."""
        named = [self.path, self.roster.table, *self.other_inputs, *self.roster.reports.values()]
        return [path for path in named if path] + [file.path for file in self.files.values()]

    @property
    def warnings(self) -> list[str]:
        if self.seed is None or len(self.seed) >= _SHORTEST_SEED:
            return list(self.notes)
        return [
            *self.notes,
            "The seed is short, and a member that guesses it can estimate the size of its partners' files. "
            f"Use {_SHORTEST_SEED} or more random characters, or leave the seed out.",
        ]

    @cached_property
    def terms(self) -> Terms:
        members = tuple(self.roster.names)
        partners = None if self.partners is None else named_pairs(self.partners, members)
        barred = () if self.barred is None else named_pairs(self.barred, members)
        return self.settings.model_copy(update={"members": members, "partners": partners, "barred": barred})

    def game(self, offers: Mapping[str, int] | None = None, whole: bool = True) -> Game:
        """The game, where each undecided member offers as many records as `offers` says."""
        stated = self.roster.stated
        if self.undecided:
            members = dict(zip(self.roster.names, stated, strict=True))
            members |= {name: self._offering(name, members[name], offers or {}) for name in self.undecided}
            stated = tuple(members.values())
        try:
            return Game._of(self.roster.names, stated, self.partners, self.barred, whole)
        except PlacedError as error:
            raise InputError(f"{self.roster.source(error.position) or self.path}: {error}") from None
        except InputError as error:
            raise InputError(f"{self.path}: {error}") from None

    def member(self, name: str, offers: Mapping[str, int]) -> Member:
        stated = self.roster.stated[self.roster.names.place(name)]
        return self._offering(name, stated, offers) if name in self.undecided else stated

    def _offering(self, name: str, member: Member, offers: Mapping[str, int]) -> Member:
        with within(f"{self.path}: member {quoted(name)}"):
            if name not in offers:
                raise InputError("it states no needs. Give it cost and benefit, levels, a report, or data.")
            offer = offers[name]
            if member.capacity is not None:
                offer = min(offer, int(amount(member.capacity, "capacity", whole=True)))
        return Member(holdings=offer, capacity=offer)


def load_consortium(path: Path, partners: Path | None = None) -> Consortium:
    """Read a consortium file or a table of members. `partners` is a file that replaces its own."""
    consortium = _load(path, partners)
    if not len(consortium.roster.names):
        raise InputError(f'{path}: there are no members. Add [[member]] entries, or members = "members.csv".')
    return consortium


def load_for_terms(path: Path) -> Consortium:
    """A file from `fairex terms`, or a consortium file. It need not list members."""
    return _load(path, None)


def terms_from(stated: Mapping[str, Any]) -> Terms:
    """The terms in the keys of a consortium file that came from elsewhere, and so may name no other file."""
    refuse_later_format(stated)
    refuse_unknown(stated, _KEYS)
    entries = stated.get("member", [])
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise InputError("write each member under its own [[member]] line, with double brackets.")
    if "members" in stated or any(isinstance(stated.get(key), str) for key in ("partners", "barred")):
        raise InputError(f"this names another file. {_WHOLE_TERMS}")
    kept = {key: stated[key] for key in ("name", "enforcement", "partners", "barred") if key in stated}
    with within("[records]"):
        rules = rules_from(stated.get("records", {}))
    return validated(
        Terms, kept | {"members": [member_name(e.get("name")) for e in entries], "records": rules}
    )


def rules_from(stated: Any) -> RecordRules:
    """The rules of a `[records]` table whose schema, if it has one, is inline."""
    if isinstance(stated, dict) and isinstance(stated.get("schema"), str):
        raise InputError(f"schema names another file. {_WHOLE_TERMS}")
    rules = validated(RecordRules, stated)
    return validated(RecordRules, rules.with_schema(rules.table_schema)) if rules.table_schema else rules


def named_pairs(places: Places, members: Sequence[str]) -> Pairs:
    """Each pair once, in the order of the members."""
    ends = zip(places.first.tolist(), places.second.tolist(), strict=True)
    return tuple(
        (members[a], members[b]) for a, b in sorted({(min(a, b), max(a, b)) for a, b in ends if a != b})
    )


def gather(paths: Sequence[Path], terms: Terms | None = None) -> Consortium:
    """A consortium of these files: each is a member, named by its stem, that offers what it has."""
    terms = terms or Terms()
    known = Names(terms.members)
    files: dict[str, DataFile] = {}
    for path in paths:
        with within(path):
            name = member_name(Path(path.stem).stem if path.suffix.lower() == ".gz" else path.stem)
            name = known[known.match(name)] if terms.members else name
            if name in files:
                raise InputError(
                    f"this file and {files[name].path} would both be the member {quoted(name)}. Rename one."
                )
        files[name] = DataFile(path)
    for name in terms.members:
        if name not in files:
            raise InputError(
                f"the terms list the member {quoted(name)}, and no file is named after it. "
                "Give its file, or take it out of the terms."
            )
    names = Names(terms.members or list(files))
    roster = Roster(names, (Member(),) * len(names), files, undecided=tuple(names))
    partners = None if terms.partners is None else places_of(names, terms.partners)
    return Consortium(None, roster, terms, None, partners, places_of(names, terms.barred))


def _load(path: Path, partners_file: Path | None) -> Consortium:
    notes: list[str] = []
    stated = {"members": path.name} if _is_table(path) else read_toml(path, notes)
    with within(path):
        if not stated:
            # A failed `fairex terms > terms.toml` leaves such a file, which must not mean "share every column".
            raise InputError("it is empty, so there are no members and no terms. Make or copy it again.")
        refuse_later_format(stated)
        refuse_unknown(stated, _KEYS)
        named = {
            key: path_from(path.parent, stated[key], key)
            for key in ("members", "partners", "barred")
            if isinstance(stated.get(key), str) or (key == "members" and key in stated)
        }
        settings = validated(Terms, {key: stated[key] for key in ("name", "enforcement") if key in stated})
        with within("[records]"):
            rules, schema = _rules(stated.get("records", {}), path.parent, notes)
        seed = _seed(stated.get("seed"))
    if partners_file:
        named["partners"] = partners_file
    roster = read_roster(path, stated.get("member", []), named.get("members"), notes)
    partners, barred = (
        _pairs_in(named[key], roster.names)
        if key in named
        else _listed_pairs(stated, key, roster.names, path)
        for key in ("partners", "barred")
    )
    if "partners" in named and partners is not None and not len(partners.first):
        notes.append(
            f"{named['partners']}: it lists no pairs, so nobody swaps. Check that it is the right file."
        )
    settings = settings.model_copy(update={"records": rules})
    return Consortium(
        path, roster, settings, seed, partners, barred, (*named.values(), *schema), tuple(notes)
    )


def _is_table(path: Path) -> bool:
    if path.suffix.lower() in (".toml", *_TABLES):
        return path.suffix.lower() != ".toml"
    try:
        with path.open("rb") as file:
            head = file.read(4096)
    except (OSError, ValueError):
        return False
    return head.startswith((b"PK\3\4", b"PAR1", b"\xd0\xcf", b"\x1f\x8b")) or b"=" not in head


def _seed(stated: Any) -> str | None:
    if stated is not None and (type(stated) not in (str, int) or stated == ""):
        raise InputError("seed must be text in quotes. Give a long random string, or leave it out.")
    return None if stated is None else str(stated)


def _rules(stated: Any, folder: Path, notes: list[str]) -> tuple[RecordRules, tuple[Path, ...]]:
    """The record rules, and the schema file if they name one."""
    if not isinstance(stated, dict) or not isinstance(stated.get("schema"), str):
        return rules_from(stated), ()
    path = path_from(folder, stated["schema"], "schema")
    text = read_text(path, notes)
    with within(path):
        schema = validated(TableSchema, parse_json(text))
    return rules_from(stated | {"schema": schema}), (path,)


def _listed_pairs(stated: Mapping[str, Any], key: str, names: Names, path: Path) -> Places | None:
    if key not in stated:
        return None
    pairs = stated[key]
    if isinstance(pairs, list):
        pairs = [[str(end) for end in pair] if isinstance(pair, list) else pair for pair in pairs]
    with within(f"{path}: {key}"):
        return places_of(names, pairs)


def _pairs_in(path: Path, names: Names) -> Places:
    from fairex.tables import read_pairs

    pairs = read_pairs(path, names.column())
    try:
        return Places(names.match_all(pairs.first), names.match_all(pairs.second))
    except PlacedError as error:
        problem = f"{path}: row {pairs.rows[error.position]}: {error}"
        raise InputError(" ".join([problem, *pairs.doubts])) from None
