"""The first format of the database. A released migration is never edited: add the next one."""

from alembic import op
from sqlalchemy import JSON, BigInteger, Boolean, Column, ForeignKey, Integer, String, Text

revision = "1"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "rounds",
        Column("id", String(32), primary_key=True),
        Column("state", String(16), nullable=False, index=True),
        Column("terms", JSON, nullable=False),
        Column("seed", JSON),
        Column("opened", BigInteger, nullable=False),
        Column("reported", Boolean, nullable=False),
        Column("error", Text),
    )
    op.create_table(
        "members",
        Column("id", String(32), primary_key=True),
        Column("round", String(32), ForeignKey("rounds.id", ondelete="CASCADE"), nullable=False, index=True),
        Column("name", Text, nullable=False),
        Column("invitation", String(64), nullable=False, unique=True),
        Column("invited_until", BigInteger, nullable=False),
        *(Column(name, Boolean, nullable=False) for name in ("dropped", "joined", "reported")),
        *(Column(name, JSON) for name in ("report", "share", "transfer", "upload", "outcome")),
    )
    op.create_table(
        "tokens",
        Column("hash", String(64), primary_key=True),
        Column("member", String(32), ForeignKey("members.id", ondelete="CASCADE"), index=True),
        Column("expires", BigInteger, nullable=False),
    )
    op.create_table(
        "failures",
        Column("id", Integer, primary_key=True),
        Column("client", String(64), nullable=False, index=True),
        Column("at", BigInteger, nullable=False),
    )
    op.create_table(
        "events",
        Column("id", Integer, primary_key=True),
        Column("round", String(32), nullable=False, index=True),
        Column("at", BigInteger, nullable=False),
        Column("actor", Text, nullable=False),
        Column("action", Text, nullable=False),
    )
    op.create_table(
        "settings", Column("key", String(32), primary_key=True), Column("value", Text, nullable=False)
    )
