"""A record counts once, and two people are never one record: what is decided by comparing rows."""

from collections.abc import Iterable, Iterator

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fairex.exchange.ordering import Words, ascending

REPEAT = "it repeats an earlier row"
CONFLICT = "another row has the same key and other values"


def one_per_key(bucket: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """A bucket's records, and the `row`, `reason` and `see` of the rest. It holds every row of its keys."""
    suspects = _shared_at(bucket["tag"].to_numpy())
    if not len(suspects):
        return bucket, pl.DataFrame()
    row, high, low = pl.col("row"), pl.col("high"), pl.col("low")
    differs = (high != high.first().over("key")) | (low != low.first().over("key"))
    dropped = (
        bucket.select("row", "key", "high", "low")[suspects]
        .with_columns(pl.Series("at", suspects))
        .sort("row")
        .with_columns(first=row.first().over("key"), differs=differs)
        .with_columns(rival=pl.when("differs").then(row).min().over("key"))
        .filter(pl.col("rival").is_not_null() | (row != pl.col("first")))
        .select(
            "at",
            "row",
            reason=pl.when(pl.col("rival").is_null()).then(pl.lit(REPEAT)).otherwise(pl.lit(CONFLICT)),
            see=pl.when("differs").then("first").otherwise(pl.coalesce("rival", "first")),
        )
    )
    kept = np.ones(bucket.height, bool)
    kept[dropped["at"].to_numpy()] = False
    return bucket.filter(pl.Series(kept)), dropped.drop("at")


def numbered(buckets: Iterable[pl.DataFrame], halves: tuple[str, str]) -> Iterator[pl.DataFrame]:
    """Add each record's `occurrence` among equal ones, from 0, and the row of the `first` of them.

    Two records are equal when the two columns `halves` are. The buckets are split by those and then by `tag`,
    so a value that spans several has those to itself.
    """
    running, seen, first = None, 0, 0
    for bucket in buckets:
        occurrence, firsts = _number(bucket, halves)
        value = [bucket[half][0] for half in halves]
        if value != running:
            running, seen, first = value, 0, int(firsts[0])
        else:
            occurrence += np.uint64(seen)
            firsts[:] = first
        seen += bucket.height
        yield bucket.with_columns(pl.Series("occurrence", occurrence), pl.Series("first", firsts))


def merged(bucket: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The first of each run of equal records, and the `row`, `reason` and `see` of the rest."""
    again = bucket["occurrence"] > 0
    if not again.any():
        return bucket, pl.DataFrame()
    return bucket.filter(~again), bucket.filter(again).select("row", reason=pl.lit(REPEAT), see="first")


def _number(bucket: pl.DataFrame, halves: tuple[str, str]) -> tuple[Words, NDArray[np.uint32]]:
    occurrence, firsts = np.zeros(bucket.height, np.uint64), bucket["row"].to_numpy().copy()
    suspects = _shared_at(bucket[halves[0]].to_numpy())
    if len(suspects):
        equal = bucket.select(*halves, "tag", "key")[suspects]
        at = suspects[equal.select(pl.arg_sort_by(equal.columns)).to_series().to_numpy()]
        high, low = (bucket[half].to_numpy()[at] for half in halves)
        place = np.arange(len(at))
        starts = np.concatenate([[True], (high[1:] != high[:-1]) | (low[1:] != low[:-1])])
        start = np.maximum.accumulate(np.where(starts, place, 0))
        occurrence[at], firsts[at] = place - start, firsts[at[start]]
    return occurrence, firsts


def _shared_at(hashes: Words) -> NDArray[np.intp]:
    """Where the hashes that occur more than once are. Most files have few, so only these get a close look."""
    ordered = ascending(hashes)
    twice = ordered[1:][ordered[1:] == ordered[:-1]]
    if not len(twice):
        return np.empty(0, np.intp)
    return np.flatnonzero(pl.Series(hashes).is_in(pl.Series(twice).unique().implode()).to_numpy())
