"""The names in a round's folder."""

SUMMARY = "summary.json"
MEMBERS = "members"
RECEIVED = "received.csv"
SENT = "sent.csv"
REJECTED = "rejected.csv"

# `--force` deletes no file but these, so whatever a round writes must be listed here.
ROUND_FILES = frozenset({SUMMARY})
MEMBER_FILES = frozenset({RECEIVED, SENT, REJECTED})
