"""From quotas and usable records to who gets how many. No file is touched here."""

from collections.abc import Mapping
from dataclasses import dataclass

from fairex.consortium.terms import Enforcement, Terms
from fairex.errors import ShortError, quoted

_MOST_NAMED = 10


@dataclass(frozen=True)
class Settlement:
    """What counts for each member. Every pair's figure follows from that, and is worked out on demand."""

    terms: Terms
    quota: Mapping[str, int]
    usable: Mapping[str, int]
    counted: Mapping[str, int]

    def shortfall(self, name: str) -> int:
        """How many more records the member needed to meet its quota."""
        return max(0, self.quota[name] - self.usable[name])

    def swaps(self, name: str) -> dict[str, int]:
        """How many records the member gives to each partner, and so gets from it. None of them is 0."""
        own, counted = self.counted[name], self.counted
        partners = self.terms.partners_of(name) if own else ()
        return {each: own if own < theirs else theirs for each in partners if (theirs := counted[each])}

    def losses(self, name: str) -> dict[str, int]:
        """How many more records each partner would have received had this member alone met its quota."""
        if not self.shortfall(name):
            return {}
        quota, own, counted = self.quota[name], self.counted[name], self.counted
        return {
            each: min(quota, counted[each]) - own
            for each in self.terms.partners_of(name)
            if counted[each] > own
        }


def settle(terms: Terms, quota: Mapping[str, int], usable: Mapping[str, int]) -> Settlement:
    """Enforce the quotas. Raises `ShortError` if the round is strict and a member is short."""
    short = {name for name in terms.members if usable[name] < quota[name]}
    counted = {name: counted_of(terms.enforcement, quota[name], usable[name]) for name in terms.members}
    settlement = Settlement(terms, dict(quota), dict(usable), counted)
    if short and terms.enforcement == "strict":
        raise ShortError(_stopped(settlement, [name for name in terms.members if name in short]))
    return settlement


def counted_of(enforcement: Enforcement, quota: int, usable: int) -> int:
    """How many of a member's records count for the swap."""
    if enforcement == "open":
        return usable
    return quota if usable >= quota else 0


def _stopped(settlement: Settlement, short: list[str]) -> str:
    who = [
        f"{quoted(name)} is short by {settlement.shortfall(name):,} "
        f"(quota {settlement.quota[name]:,}, usable records {settlement.usable[name]:,})"
        for name in short[:_MOST_NAMED]
    ]
    if len(short) > _MOST_NAMED:
        who.append(f"so are {len(short) - _MOST_NAMED:,} more members")
    return (
        f"The round is strict, so no member received anything: {'; '.join(who)}. "
        'Bring the missing records, or set enforcement = "threshold" to let the others swap.'
    )
