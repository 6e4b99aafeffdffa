"""A member's folder, described as a Frictionless Data Package."""

import json
from collections.abc import Mapping, Sequence
from pathlib import PurePath
from typing import Any

from fairex.consortium.rules import SOURCE, RecordRules, folded
from fairex.exchange.layout import RECEIVED, REJECTED, REJECTED_COLUMNS, SENT, SENT_COLUMNS, Format
from fairex.tables.writing import escape_text

# Spelled out, or a reader guesses the dialect from the cells.
_CSV = {
    "mediatype": "text/csv",
    "encoding": "utf-8",
    "dialect": {"delimiter": ",", "lineTerminator": "\n", "quoteChar": '"', "skipInitialSpace": False},
}


def received_fields(columns: Sequence[str], rules: RecordRules) -> dict[str, str]:
    """Each column of a received file, with its declared type."""
    declared = {folded(name): kind for name, kind in rules.types.items()}
    return {name: declared.get(folded(name), "string") for name in (*columns, SOURCE)}


def package(fields: Mapping[str, str], format: Format, digests: Mapping[str, str]) -> bytes:
    """The text of datapackage.json, given the `received_fields` and each table's SHA-256."""
    tables = [
        (RECEIVED[format], f"The partners' records. {SOURCE} names the partner.", fields),
        (SENT, "Each own record that left. A partner that got n has positions 1 to n.", SENT_COLUMNS),
        (REJECTED, "Each own row that did not count.", REJECTED_COLUMNS),
    ]
    described = {
        "name": "fairex-delivery",
        "profile": "data-package",
        "fairex": {"format": 1},
        "resources": [
            _resource(PurePath(name), about, kinds, digests[name]) for name, about, kinds in tables
        ],
    }
    return f"{json.dumps(described, ensure_ascii=False, indent=2)}\n".encode()


def _resource(path: PurePath, about: str, fields: Mapping[str, str], digest: str) -> dict[str, Any]:
    text = path.suffix == ".csv"
    return {
        "name": path.stem,
        "description": about,
        "path": path.name,
        "format": path.suffix[1:],
        **({**_CSV, "hash": f"sha256:{digest}"} if text else {"mediatype": "application/vnd.apache.parquet"}),
        "schema": {
            "fields": [
                {"name": escape_text(name) if text else name, "type": kind} for name, kind in fields.items()
            ]
        },
    }
