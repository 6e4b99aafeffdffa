"""Compare the receipts of several members with each other."""

from collections.abc import Iterator
from pathlib import Path

from fairex.errors import quoted
from fairex.exchange.receipts import Receipt


class Together:
    """Compares receipts as they come. A pair is remembered only until its second half arrives."""

    def __init__(self) -> None:
        self.first: Receipt | None = None
        self.pairs = 0
        """How many pairs of partners were found to agree."""
        self._first_folder = Path()
        self._signatures: dict[str, str] = {}
        self._awaited: dict[str, dict[str, str]] = {}

    def add(self, folder: Path, receipt: Receipt) -> list[str]:
        """How the receipt disagrees with those before it."""
        if self.first is None:
            self.first, self._first_folder = receipt, folder
        if receipt.public_key != self.first.public_key:
            return [f"it has another signer than {self._first_folder}."]
        if _round_of(receipt) != _round_of(self.first):
            return [f"it is from another round than {self._first_folder}."]
        if receipt.member in self._signatures:
            same = self._signatures[receipt.member] == receipt.signature
            return [] if same else [f"another folder has a different receipt for {quoted(receipt.member)}."]
        self._signatures[receipt.member] = receipt.signature
        return [
            f"the receipts of {quoted(receipt.member)} and {quoted(name)} disagree on what the two swapped."
            for name in self._disputes(receipt)
        ]

    def absent(self) -> list[str]:
        """The partners whose receipts never came."""
        return sorted(self._awaited)

    def _disputes(self, receipt: Receipt) -> Iterator[str]:
        claims = self._awaited.pop(receipt.member, {})
        for partner in receipt.partners:
            lots = [f"{lot.records} {lot.digest}" for lot in (partner.given, partner.received)]
            if partner.name not in self._signatures:
                self._awaited.setdefault(partner.name, {})[receipt.member] = " ".join(reversed(lots))
            elif claims.pop(partner.name, None) != " ".join(lots):
                yield partner.name
            else:
                self.pairs += 1
        yield from claims


def _round_of(receipt: Receipt) -> tuple[object, ...]:
    return receipt.round, receipt.terms, receipt.file_format, receipt.columns, receipt.records
