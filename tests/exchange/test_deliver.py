import hashlib
import pickle
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations

import pytest

from fairex.consortium.load import load_consortium
from fairex.exchange.admit import Admission, admit
from fairex.exchange.deliver import Form, pack
from fairex.exchange.overlap import overlaps
from tests.exchange.made_up import Round, contents, numbered, write_consortium


class Twice(ThreadPoolExecutor):
    """Sends each task and result through pickle and runs the task twice at once, as a cluster may."""

    def submit(self, task, *arguments):
        def copy():
            return pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(task))(*arguments)))

        def both():
            with ThreadPoolExecutor(2) as pool:
                return [future.result() for future in [pool.submit(copy), pool.submit(copy)]][-1]

        return super().submit(both)


def stocks_of(folder, files, **options):
    consortium = load_consortium(write_consortium(folder, files, records={"repeats": "keep"}))
    rules, columns = consortium.terms.records, ("code", "value")
    return [
        admit(Admission(name, file, rules, columns, bytes(32), folder, **options))
        for name, file in consortium.files.items()
    ]


def test_tasks_can_be_pickled_and_run_twice(tmp_path):
    files = {"A": numbered("a", 40) + "a1,1\n", "B": numbered("b", 9), "C": numbered("c", 20)}
    with Twice() as executor:
        twice = Round(tmp_path / "twice", files, executor=executor)
    assert contents(twice.out) == contents(Round(tmp_path / "once", files).out)


def test_large_and_small_parcels_arrive_whole_in_one_file(tmp_path):
    wide = "code,value\n" + "".join(f"b{n},{'x' * 30_000}\n" for n in range(50))
    files = {"A": numbered("a", 9), "B": wide, "C": numbered("c", 20), "D": numbered("d", 50)}
    played = Round(tmp_path, files)
    expected = [f"{line},{name}" for name in "ABC" for line in files[name].splitlines()[1:]]
    assert sorted(played.text("D").splitlines()[1:]) == sorted(expected)


def test_text_stays_text_in_cells_headers_names_and_keys(tmp_path):
    text = 'id,=A1\n=k(),"@SUM(1,2)"\n'
    played = Round(tmp_path, {"=1+1": text, 'b, "c"': "id,=A1\nk,-5\n"}, records={"key": ["id"]})
    assert played.text('b, "c"') == "'=A1,fairex_source\n\"'@SUM(1,2)\",'=1+1\n"
    assert played.text("=1+1") == '\'=A1,fairex_source\n-5,"b, ""c"""\n'
    assert played.text("=1+1", "sent.csv") == "row,key,position\n2,'=k(),1\n"


@pytest.mark.parametrize("name", ["Zoë", "=A"])
@pytest.mark.parametrize("bucket_bytes", [4000, 1 << 20])
def test_each_prefix_has_the_digest_of_its_plain_values(tmp_path, name, bucket_bytes):
    text = "code,value\n" + "".join(f"é{n},{'=' * (n % 7 == 0)}{n}\n" for n in range(60))
    (stock,) = stocks_of(tmp_path, {name: text}, bucket_bytes=bucket_bytes)
    prefixes = pack(stock, range(1, 51), Form("csv", {}), tmp_path, tmp_path)
    lines = prefixes[50].path.read_bytes().splitlines(keepends=True)
    assert len(lines) == len(prefixes) == 50
    for count, prefix in prefixes.items():
        written = b"".join(lines[:count])
        assert (prefix.size, prefix.escapes) == (len(written), written.count(b"'"))
        assert prefix.digest == hashlib.sha256(written.replace(b"'", b"")).hexdigest()


@pytest.mark.parametrize("at_once", [7, 1000])
def test_overlap_counts_a_record_as_often_as_both_hold_it(tmp_path, at_once):
    held = {"A": "aaabcd", "B": "aabxy", "C": "abcdq", "D": "z", "E": ""}
    files = {name: "code,value\n" + "".join(f"{code},1\n" for code in codes) for name, codes in held.items()}
    common = {
        (a, b): sum(min(held[a].count(code), held[b].count(code)) for code in set(held[a]))
        for a, b in combinations(held, 2)
    }
    listed, pairs = overlaps(stocks_of(tmp_path, files), at_once)
    assert {each.members: each.records for each in listed} == {pair: n for pair, n in common.items() if n}
    assert pairs == 3


def test_a_stock_keeps_no_unshared_cell(tmp_path):
    path = write_consortium(
        tmp_path,
        {"A": "code,address\nshared and rather long,a private place\n"},
        records={"columns": ["code"]},
    )
    consortium = load_consortium(path)
    stock = admit(
        Admission("A", consortium.files["A"], consortium.terms.records, ("code",), bytes(32), tmp_path)
    )
    kept = b"".join(contents(stock.folder).values())
    assert b"shared and rather long" in kept
    assert b"private" not in kept


def test_a_file_that_leaves_the_cache_as_it_is_written_has_the_same_bytes(tmp_path, monkeypatch):
    files = {"A": numbered("a", 5000), "B": numbered("b", 4000), "C": numbered("c", 3000)}
    cached = Round(tmp_path / "cached", files)
    monkeypatch.setattr("fairex.exchange.deliver._MOST_CACHED", 4096)
    assert contents(Round(tmp_path / "uncached", files).out) == contents(cached.out)


def test_stocks_make_room_before_the_deliveries_are_written(tmp_path):
    held = {}

    class Watching(ThreadPoolExecutor):
        def submit(self, task, *arguments):
            held[task.func.__name__] = len(list(tmp_path.rglob("records-*")))
            return super().submit(task, *arguments)

    with Watching() as executor:
        Round(tmp_path, {"A": numbered("a", 40), "B": numbered("b", 9)}, executor=executor)
    assert (held["pack"], held["deliver"]) == (2, 0)
