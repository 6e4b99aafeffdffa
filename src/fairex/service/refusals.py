"""A request that the service will not carry out, and why."""

from typing import Any

from fairex.errors import FairexError


class Refusal(FairexError):
    """`message` is a plain sentence with no token, level or record in it. `facts` go into the API's answer."""

    def __init__(self, status: int, message: str, **facts: Any) -> None:
        super().__init__(message)
        self.status, self.message, self.facts = status, message, facts


def not_found() -> Refusal:
    """One answer for what does not exist and for what is someone else's."""
    return Refusal(
        404, "There is nothing at this address. Check the id, and that your token is for this round."
    )
