"""Terms as the service accepts them: names in one spelling, pairs that match, rules that can be kept."""

import unicodedata
from collections.abc import Sequence

import polars as pl

from fairex.consortium.load import named_pairs, rules_from
from fairex.consortium.roster import member_name
from fairex.consortium.terms import Terms
from fairex.errors import InputError, within
from fairex.exchange import typed
from fairex.game.names import Names
from fairex.game.partners import places_of

MOST_MEMBERS = 2_000


def checked_terms(terms: Terms) -> Terms:
    if not 2 <= len(terms.members) <= MOST_MEMBERS:
        raise InputError(
            f"A round has from 2 to {MOST_MEMBERS:,} members, and this has {len(terms.members):,}."
        )
    members = tuple(checked_name(name) for name in terms.members)
    names = Names(members)
    with within("partners"):
        partners = None if terms.partners is None else named_pairs(places_of(names, terms.partners), members)
    with within("barred"):
        barred = named_pairs(places_of(names, terms.barred), members)
    with within("records"):
        rules = rules_from(terms.records.model_dump(mode="json", by_alias=True, exclude_none=True))
        for column in rules.declared():
            list(typed.faults(pl.first(), column))
    return Terms(
        name=terms.name,
        members=members,
        partners=partners,
        barred=barred,
        enforcement=terms.enforcement,
        records=rules,
    )


def checked_name(stated: str) -> str:
    with within("a member"):
        name = member_name(stated)
        if any(unicodedata.category(letter) in ("Cc", "Cs") for letter in name):
            raise InputError("its name holds a control character, such as a tab. Remove it.")
    return name


def with_member(terms: Terms, name: str, partners: Sequence[str] | None) -> Terms:
    if (terms.partners is None) != (partners is None):
        needs = (
            "Everyone is partnered in this round, so name no"
            if partners
            else "This round lists partners, so name its"
        )
        raise InputError(f"{needs} partners.")
    pairs = (
        None if terms.partners is None else (*terms.partners, *((name, other) for other in partners or ()))
    )
    return checked_terms(terms.model_copy(update={"members": (*terms.members, name), "partners": pairs}))


def without_member(terms: Terms, name: str) -> Terms:
    pairs = None if terms.partners is None else tuple(pair for pair in terms.partners if name not in pair)
    barred = tuple(pair for pair in terms.barred if name not in pair)
    members = tuple(member for member in terms.members if member != name)
    return checked_terms(terms.model_copy(update={"members": members, "partners": pairs, "barred": barred}))
