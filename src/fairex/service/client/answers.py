"""The parts of the service's answers that the client relies on. A later service may add fields."""

from typing import Annotated, Any, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from fairex.consortium.terms import Terms
from fairex.service.client.connection import Connection

_Fingerprint = Annotated[str, Field(pattern="^[0-9a-f]{64}$")]
_Time = Annotated[int, Field(ge=0, lt=10**11)]


class Answer(BaseModel):
    model_config = ConfigDict(frozen=True, extra="allow")

    def to_dict(self) -> dict[str, Any]:
        """All that the service said, for `--json`."""
        return {"format": 1} | self.model_dump(mode="json", by_alias=True, exclude_unset=True)


class Invitation(Answer):
    id: str
    name: str
    link: str


class Opened(Answer):
    round: str
    invitations: list[Invitation]


class Token(Answer):
    token: str


class Joined(Token):
    round: str
    name: str
    expires: _Time
    signer: _Fingerprint
    terms: Terms


class Seat(Answer):
    """A member as the coordinator sees it."""

    id: str
    name: str
    joined: bool
    reported: bool
    quota: int | None = None
    usable: int | None = None
    received: int | None = None


class Uploaded(Answer):
    usable: int


class Status(Answer):
    """The coordinator's has `members`, and a member's has `name`."""

    round: str
    state: Literal["reporting", "collecting", "settling", "settled"]
    terms: Terms
    signer: _Fingerprint
    quota: int | dict[str, int] | None = None
    error: str | None = None
    members: list[Seat] | None = None
    name: str | None = None
    partners: list[str] = []
    reported: bool = False
    upload: Uploaded | None = None


class File(Answer):
    name: str
    size: Annotated[int, Field(ge=0)]


class Files(Answer):
    files: list[File]


class Event(Answer):
    at: _Time
    actor: str
    action: str


class Audit(Answer):
    events: list[Event]


class Listed(Answer):
    round: str
    name: str
    state: str


class Rounds(Answer):
    rounds: list[Listed]


_Answer = TypeVar("_Answer", bound=Answer)


def read(kind: type[_Answer], service: Connection, answer: dict[str, Any]) -> _Answer:
    try:
        return kind.model_validate(answer)
    except ValidationError:
        raise service.strange() from None
