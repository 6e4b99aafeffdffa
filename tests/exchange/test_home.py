import os
import secrets
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from fairex.errors import InputError
from fairex.exchange.home import kept_secret, kept_seed


def test_the_seed_is_made_once_for_its_owner_alone(tmp_path, monkeypatch):
    monkeypatch.setenv("FAIREX_HOME", str(tmp_path / "home"))
    seed = kept_seed()
    assert len(seed) == 64
    assert kept_seed() == seed != kept_seed(tmp_path / "other")
    (path,) = (tmp_path / "home").iterdir()
    if os.name == "posix":
        assert path.stat().st_mode & 0o777 == 0o600
        assert path.parent.stat().st_mode & 0o777 == 0o700


def test_those_who_make_a_secret_at_once_agree_on_it(tmp_path):
    all_making = threading.Barrier(8)

    def make():
        all_making.wait()
        return secrets.token_hex(16).encode()

    with ThreadPoolExecutor(8) as pool:
        assert len(set(pool.map(lambda _: kept_secret(tmp_path / "key", make), range(8)))) == 1
    assert [path.name for path in tmp_path.iterdir()] == ["key"]


def test_an_emptied_secret_is_not_used(tmp_path):
    (tmp_path / "key").touch()
    with pytest.raises(InputError, match="is empty"):
        kept_secret(tmp_path / "key", lambda: b"new")


def test_a_home_that_cannot_be_written_names_the_setting(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="FAIREX_HOME"):
        kept_seed(tmp_path / "file")
