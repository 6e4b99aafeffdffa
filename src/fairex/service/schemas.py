"""What the API takes and gives."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, StrictBool, StrictFloat, StrictInt, StrictStr

from fairex.consortium.terms import Terms
from fairex.tables.reading import Reading

State = Literal["reporting", "collecting", "settling", "settled"]
Number = StrictInt | StrictFloat | StrictStr


class _Request(BaseModel):
    model_config = ConfigDict(extra="forbid")


class Opening(_Request):
    terms: Terms
    seed: Annotated[str, Field(min_length=1, max_length=1000)] | None = None


class Joining(_Request):
    invitation: str = Field(description="The last part of an invitation's link.")


class NewMember(_Request):
    name: str
    partners: list[str] | None = Field(None, description="Needed only if the terms list partners.")


class Report(_Request):
    """The file that `fairex levels` writes. Holdings equal to capacity, with no levels, offer that many."""

    format: StrictInt = 1
    member: str | None = None
    partners: StrictInt | None = None
    levels: list[Number] | None = None
    whole_levels: list[Number] | None = None
    holdings: Number | None = None
    capacity: Number | None = None


class NewUpload(_Request):
    size: Annotated[StrictInt, Field(ge=0)]
    sha256: str = Field(pattern="^[0-9a-f]{64}$")
    prepared: StrictBool = Field(
        False, description="Whether this is the form that `fairex round submit` sends."
    )
    reading: Reading = Reading()


class Problem(BaseModel):
    """RFC 9457 problem details."""

    type: str = "about:blank"
    title: str
    status: int
    detail: str


class InvitationLink(BaseModel):
    id: str
    name: str
    link: str


class Opened(BaseModel):
    round: str
    invitations: list[InvitationLink]


class NewToken(BaseModel):
    round: str
    token: str


class Joined(NewToken):
    name: str
    expires: int
    signer: str
    terms: Terms


class Transfer(BaseModel):
    upload: str
    offset: int = Field(description="How many bytes have arrived.")


class RejectedRow(BaseModel):
    row: int
    reason: str


class Upload(BaseModel):
    rows: int
    usable: int
    short: int = Field(description="How many more records the quota needs.")
    reasons: dict[str, int]
    rejected: list[RejectedRow] = Field(description="The first rows that do not count.")
    columns: list[str]
    notes: list[str]


class RoundEntry(BaseModel):
    round: str
    name: str
    state: State
    opened: int
    members: int


class Rounds(BaseModel):
    rounds: list[RoundEntry]


class _Status(BaseModel):
    round: str
    state: State
    terms: Terms
    signer: str


class MemberProgress(BaseModel):
    id: str
    name: str
    joined: bool
    revoked: bool
    reported: bool
    quota: int | None
    usable: int | None
    received: int | None


class RoundStatus(_Status):
    """The coordinator's view: progress and quotas."""

    quota: dict[str, int] | None
    members: list[MemberProgress]
    error: str | None = Field(description="Why the last attempt to settle failed.")


class MemberStatus(_Status):
    """A member's view: itself, and nothing of the others but the terms."""

    name: str
    partners: list[str]
    reported: bool
    quota: int | None
    upload: Upload | None
    received: int | None


class File(BaseModel):
    name: str
    size: int


class Files(BaseModel):
    files: list[File]


class AuditEvent(BaseModel):
    at: int
    actor: str
    action: str


class Audit(BaseModel):
    events: list[AuditEvent]
