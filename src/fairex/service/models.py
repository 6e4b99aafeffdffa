"""What the database holds. Records are never in it, and tokens only as hashes. Times are Unix seconds."""

from typing import Any

from sqlalchemy import JSON, BigInteger, ForeignKey, String, Text
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column

from fairex.service.schemas import State

_Json = JSON(none_as_null=True)


class Base(DeclarativeBase):
    pass


class Round(Base):
    __tablename__ = "rounds"

    id: Mapped[str] = mapped_column(String(32), primary_key=True)
    state: Mapped[State] = mapped_column(String(16), index=True)
    terms: Mapped[dict[str, Any]] = mapped_column(_Json)
    seed: Mapped[str | None] = mapped_column(_Json)
    opened: Mapped[int] = mapped_column(BigInteger)
    reported: Mapped[bool] = mapped_column(default=False)
    """Whether any report has come in, which fixes how many partners a member can have."""
    error: Mapped[str | None] = mapped_column(Text)


class Member(Base):
    __tablename__ = "members"

    id: Mapped[str] = mapped_column(String(32), primary_key=True)
    round: Mapped[str] = mapped_column(ForeignKey("rounds.id", ondelete="CASCADE"), index=True)
    name: Mapped[str] = mapped_column(Text)
    dropped: Mapped[bool] = mapped_column(default=False)
    invitation: Mapped[str] = mapped_column(String(64), unique=True)
    invited_until: Mapped[int] = mapped_column(BigInteger)
    joined: Mapped[bool] = mapped_column(default=False)
    reported: Mapped[bool] = mapped_column(default=False)
    report: Mapped[dict[str, Any] | None] = mapped_column(_Json, deferred=True)
    """Erased by planning."""
    share: Mapped[dict[str, Any] | None] = mapped_column(_Json)
    transfer: Mapped[dict[str, Any] | None] = mapped_column(_Json)
    """The upload that is on its way."""
    upload: Mapped[dict[str, Any] | None] = mapped_column(_Json)
    """The upload that counts."""
    outcome: Mapped[dict[str, Any] | None] = mapped_column(_Json)


class Token(Base):
    __tablename__ = "tokens"

    hash: Mapped[str] = mapped_column(String(64), primary_key=True)
    member: Mapped[str | None] = mapped_column(ForeignKey("members.id", ondelete="CASCADE"), index=True)
    """None for a coordinator's session."""
    expires: Mapped[int] = mapped_column(BigInteger)


class Failure(Base):
    __tablename__ = "failures"

    id: Mapped[int] = mapped_column(primary_key=True)
    client: Mapped[str] = mapped_column(String(64), index=True)
    at: Mapped[int] = mapped_column(BigInteger)


class Event(Base):
    """The audit log. It outlives its round."""

    __tablename__ = "events"

    id: Mapped[int] = mapped_column(primary_key=True)
    round: Mapped[str] = mapped_column(String(32), index=True)
    at: Mapped[int] = mapped_column(BigInteger)
    actor: Mapped[str] = mapped_column(Text)
    action: Mapped[str] = mapped_column(Text)


class Setting(Base):
    __tablename__ = "settings"

    key: Mapped[str] = mapped_column(String(32), primary_key=True)
    value: Mapped[str] = mapped_column(Text)
