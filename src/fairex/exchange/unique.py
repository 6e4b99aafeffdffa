"""The rows that break a schema's `unique` constraint, found in bounded memory."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fairex.exchange.buckets import Buckets

Rows = NDArray[np.uint32]


def clashing(frames: Iterable[pl.DataFrame], scratch: Path, bucket_bytes: int) -> Rows:
    """In order, each `row` whose `value` is also in a row with other `content`."""
    buckets = Buckets(["tag"], scratch, bucket_bytes)
    for frame in frames:
        buckets.add(frame.with_columns(tag=pl.col("value").hash()))
    found = [np.empty(0, np.uint32)]
    for bucket in buckets.drain():
        suspects, content = bucket.filter(pl.col("tag").is_duplicated()), pl.col("content")
        found.append(suspects.filter((content.min() != content.max()).over("value"))["row"].to_numpy())
    return np.sort(np.concatenate(found))


def among(rows: pl.Series, listed: Rows) -> pl.Series:
    """Whether each of `rows` is `listed`. The list ascends, so a long one costs little more than a short one.

    >>> among(pl.Series([4, 5, 7], dtype=pl.UInt32), np.array([1, 5, 6, 7, 9], np.uint32)).to_list()
    [False, True, True]
    """
    numbers = rows.to_numpy()
    return pl.Series(listed.searchsorted(numbers, "right") > listed.searchsorted(numbers))
