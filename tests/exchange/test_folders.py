import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fairex.exchange.folders import folder_names


@pytest.mark.parametrize(
    ("name", "folder"),
    [
        ("Cleveland", "Cleveland"),
        ("St. Mary's", "St-Mary-s"),
        ("site_2", "site_2"),
        ("東京大学", "東京大学"),
        ("दिल्ली", "दिल्ली"),
        ("../x", "x"),
        ("a/b", "a-b"),
        ("C:\\Windows", "C-Windows"),
        ("nul", "nul-member"),
        ("COM¹", "COM1-member"),
        ("con.txt", "con-txt"),
        ("..", "member"),
        ("é" * 200, "é" * 30),
    ],
)
def test_a_folder_reads_like_its_member(name, folder):
    assert folder_names([name]) == {name: folder}


def test_names_that_a_file_system_would_confuse_get_their_own_folders():
    names = ["Oslo", "OSLO", "a/b", "a b", "Iğdır", "Iğdir", "???", "!!!"]
    folders = folder_names(names)
    assert len({folder.upper() for folder in folders.values()}) == len(names)
    assert folders["Oslo"].startswith("Oslo--")
    assert folder_names(names[::-1]) == folders


@given(st.lists(st.text() | st.text("aA/. -"), unique=True))
def test_any_names_get_distinct_safe_folders(names):
    folders = folder_names(names).values()
    assert len({folder.casefold() for folder in folders}) == len(names)
    for folder in folders:
        assert 0 < len(folder.encode()) < 100
        assert not re.search(r'[\x00-\x20<>:"/\\|?*.]|^-', folder)
