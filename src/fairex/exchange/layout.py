"""The names in a round's folder."""

from collections.abc import Mapping
from typing import Literal

Format = Literal["csv", "parquet"]

SUMMARY = "summary.json"
MEMBERS = "members"
RECEIVED: Mapping[Format, str] = {"csv": "received.csv", "parquet": "received.parquet"}
SENT = "sent.csv"
REJECTED = "rejected.csv"
PACKAGE = "datapackage.json"
RECEIPT = "receipt.json"
REPORT = "report.html"

SENT_COLUMNS = {"row": "integer", "key": "string", "position": "integer"}
REJECTED_COLUMNS = {"row": "integer", "reason": "string"}

# `--force` deletes no file but these, so whatever a round writes must be listed here.
ROUND_FILES = frozenset({SUMMARY, REPORT})
MEMBER_FILES = frozenset({*RECEIVED.values(), SENT, REJECTED, PACKAGE, RECEIPT, REPORT})


def covered_files(format: Format) -> tuple[str, ...]:
    """The files whose digests a receipt holds."""
    return RECEIVED[format], SENT, REJECTED, PACKAGE
