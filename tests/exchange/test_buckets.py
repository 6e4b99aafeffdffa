import numpy as np
import polars as pl
import pytest

from fairex.exchange.buckets import Buckets

RANDOM = np.random.default_rng(1)
FIRST_COLUMNS = {
    "hashes": RANDOM.integers(0, 2**64, 600, np.uint64),
    "small numbers": RANDOM.integers(0, 50, 600, np.uint64),
    "the two ends": RANDOM.choice(np.array([0, 2**64 - 1], np.uint64), 600),
    "one value": np.full(600, 7, np.uint64),
}


@pytest.mark.parametrize("kind", FIRST_COLUMNS)
def test_buckets_ascend_and_stay_small_however_skewed_the_rows(tmp_path, kind):
    rows = pl.DataFrame({"a": FIRST_COLUMNS[kind], "b": RANDOM.permutation(600).astype(np.uint64)})
    scratch = tmp_path / "a [glob] *"
    scratch.mkdir()
    buckets = Buckets(["a", "b"], scratch, limit=800)
    for batch in rows.iter_slices(100):
        buckets.add(batch)
    drained = list(buckets.drain())
    assert pl.concat(bucket.sort("a", "b") for bucket in drained).equals(rows.sort("a", "b"))
    assert max(bucket.estimated_size() for bucket in drained) <= 800
    assert list(scratch.iterdir()) == []


def test_equal_rows_share_a_bucket_even_past_the_limit(tmp_path):
    buckets = Buckets(["a"], tmp_path, limit=100)
    for _ in range(5):
        buckets.add(pl.DataFrame({"a": FIRST_COLUMNS["the two ends"]}))
    assert [bucket["a"].unique().to_list() for bucket in buckets.drain()] == [[0], [2**64 - 1]]


def test_what_fits_in_memory_never_touches_the_disk(tmp_path):
    buckets = Buckets(["a"], tmp_path / "absent", limit=1 << 20)
    buckets.add(pl.DataFrame({"a": FIRST_COLUMNS["hashes"]}))
    assert [bucket.height for bucket in buckets.drain()] == [600]
