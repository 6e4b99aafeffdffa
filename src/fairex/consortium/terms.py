"""The terms of a round: what every member may know."""

import hashlib
import json
from functools import cached_property
from typing import Any, Literal

import tomli_w
from pydantic import BaseModel, ConfigDict

from fairex.consortium.rules import RecordRules
from fairex.consortium.settings import FORMAT
from fairex.game.names import Names
from fairex.game.partners import Graph, graph_of

Enforcement = Literal["strict", "threshold", "open"]
Pairs = tuple[tuple[str, str], ...]


class Terms(BaseModel):
    """No seed, and nothing that a member states. Without `partners`, everyone is partnered."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    name: str = ""
    members: tuple[str, ...] = ()
    partners: Pairs | None = None
    barred: Pairs = ()
    enforcement: Enforcement = "threshold"
    records: RecordRules = RecordRules()

    def partners_of(self, name: str) -> tuple[str, ...]:
        """Those that this member swaps with, in the order of `members`."""
        names, graph = self._network
        place = names.place(name)
        if graph is None:
            return self.members[:place] + self.members[place + 1 :]
        return tuple(self.members[partner] for partner in graph.of(place).tolist())

    def digest(self) -> str:
        """SHA-256 of the terms, whatever the order in which members and pairs were listed."""
        stated = self._stated() | {"members": sorted(self.members)}
        for key in stated.keys() & {"partners", "barred"}:
            stated[key] = sorted({tuple(sorted(pair)) for pair in stated[key] if pair[0] != pair[1]})
        text = json.dumps(stated, sort_keys=True, separators=(",", ":"), ensure_ascii=False)
        return hashlib.sha256(text.encode()).hexdigest()

    def to_toml(self) -> str:
        """A consortium file that holds the terms and nothing else."""
        members = "".join(f"\n[[member]]\n{tomli_w.dumps({'name': name})}" for name in self.members)
        return tomli_w.dumps({"format": FORMAT, **self._stated()}) + members

    def _stated(self) -> dict[str, Any]:
        """Defaults are left out, so that a setting added later does not change the digest of older terms."""
        stated = self.model_dump(mode="json", by_alias=True, exclude_defaults=True, exclude={"members"})
        return stated | {"enforcement": self.enforcement}

    @cached_property
    def _network(self) -> tuple[Names, Graph | None]:
        names = Names(self.members)
        return names, graph_of(names, self.partners, self.barred)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Terms) and self.model_dump() == other.model_dump()
