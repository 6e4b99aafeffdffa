"""Numbers with a decimal comma or with marks between thousands."""

from dataclasses import dataclass

import polars as pl

from fairex.errors import InputError

_LEAD = "[1-9][0-9]{0,2}"
_POWER = "(?:[eE][+-]?[0-9]+)?"
_GAP = "[ \u00a0\u202f'’]"


def _shape(*forms: str) -> str:
    return f"^[+-]?(?:{'|'.join(forms)})$"


# A cell has the first of these shapes that fits it.
_SHAPES = {
    "whole": _shape(f"[0-9]+{_POWER}"),
    "comma or thousands": _shape(f"{_LEAD},[0-9]{{3}}"),
    "point or thousands": _shape(rf"{_LEAD}\.[0-9]{{3}}"),
    "comma": _shape(f"(?:0|[1-9][0-9]*)?,[0-9]+{_POWER}", f"{_LEAD}(?:{_GAP}[0-9]{{3}})+,[0-9]+"),
    "point": _shape(rf"[0-9]*\.[0-9]+{_POWER}"),
    "points then comma": _shape(rf"{_LEAD}(?:\.[0-9]{{3}})+,[0-9]+"),
    "commas then point": _shape(rf"{_LEAD}(?:,[0-9]{{3}})+\.[0-9]+"),
    "points": _shape(rf"{_LEAD}(?:\.[0-9]{{3}})+"),
    "commas": _shape(f"{_LEAD}(?:,[0-9]{{3}})+"),
    "gaps": _shape(f"{_LEAD}(?:{_GAP}[0-9]{{3}})+"),
}
NUMBER = "|".join(_SHAPES.values())

_DECIMAL_COMMA = {"comma", "points then comma"}
_THOUSANDS_COMMA = {"commas", "commas then point"}


@dataclass(frozen=True)
class Respelling:
    """Takes the marks between thousands out of cells of some shapes, and leaves a decimal point."""

    shapes: frozenset[str]
    decimal: str

    @property
    def note(self) -> str:
        if self.decimal == ",":
            return "had decimal commas, and is now spelled with a point"
        return "had commas between thousands, and is now spelled without"

    def __call__(self, cells: pl.Series) -> pl.Series:
        chosen = cells.str.contains("|".join(_SHAPES[name] for name in sorted(self.shapes)))
        marks = f"{_GAP}|" + (r"\." if self.decimal == "," else ",")
        clean = cells.str.replace_all(marks, "").str.replace(",", ".", literal=True)
        return clean.zip_with(chosen, cells)


class Numbers:
    """The evidence of one column."""

    def __init__(self, setting: str | None, separator: str | None, *, declared: bool) -> None:
        self._declared, self._setting, self._separator = declared, setting, separator
        # Looking out for `1.234` costs time, so it is done only where decimal commas are likely.
        self._watches_groups = setting == "," or (setting is None and separator not in (None, ","))
        self._seen: set[str] = set()

    @property
    def ruled_out(self) -> bool:
        return "other" in self._seen and not self._declared

    @property
    def only_groups(self) -> bool:
        """Whether each of its points may stand between thousands, and no setting says."""
        grouped = self._seen & {"point or thousands", "points"} and "point" not in self._seen
        return bool(grouped) and self._watches_groups and not self._setting and not self.ruled_out

    def wakes(self, cells: pl.Expr, *, commas: bool) -> pl.Expr | None:
        """True for each cell that a respelling might change. None if there can be none."""
        if self._watches_groups:
            return cells.str.contains(f",|{_SHAPES['points']}|{_SHAPES['gaps']}")
        return cells.str.contains(",", literal=True) if commas else None

    def see(self, cells: pl.Series) -> None:
        """Take account of some of the column's filled cells."""
        for name, shape in _SHAPES.items():
            fits = cells.str.contains(shape)
            if fits.any():
                self._seen.add(name)
                cells = cells.filter(~fits)
        if len(cells):
            self._seen.add("other")

    def decide(self) -> Respelling | None:
        """How to respell the column, once all of it has been seen."""
        seen = self._seen
        decimal = None if self.ruled_out else self._setting or self._plain_decimal()
        if decimal == ",":
            return self._with_decimal_comma()
        if decimal == "." and (self._declared or not seen & _DECIMAL_COMMA):
            shapes = seen & {"comma or thousands", *_THOUSANDS_COMMA}
            return Respelling(frozenset(shapes), ".") if shapes else None
        return None

    def _plain_decimal(self) -> str | None:
        seen = self._seen
        comma, thousands = bool(seen & _DECIMAL_COMMA), bool(seen & _THOUSANDS_COMMA)
        if not self._declared and (
            (comma and (thousands or "point" in seen))
            or ("commas" in seen and "commas then point" not in seen)
        ):
            # Such as lists of codes: 100,200,300.
            return None
        if comma != thousands:
            return "," if comma else "."
        if "comma or thousands" in seen:
            raise two_ways("1,234")
        return "," if comma else None

    def _with_decimal_comma(self) -> Respelling | None:
        seen = self._seen
        if not self._declared and seen & _THOUSANDS_COMMA:
            return None
        shapes = seen & {"comma or thousands", *_DECIMAL_COMMA}
        if shapes and self._watches_groups:
            shapes |= seen & {"gaps"}
        grouped = seen & {"point or thousands", "points"}
        # Our own output has commas between cells and none in numbers, and must read back unchanged.
        if grouped and "point" not in seen and self._separator and (shapes or self._separator != ","):
            if not self._watches_groups or not (self._setting or seen & {"points", "points then comma"}):
                raise two_ways("1.234")
            shapes |= grouped
        return Respelling(frozenset(shapes), ",") if shapes else None


def plain_point(cells: pl.Series) -> bool:
    """Whether a cell has a point that can only be a decimal one."""
    return bool((cells.str.contains(_SHAPES["point"]) & ~cells.str.contains(_SHAPES["points"])).any())


def two_ways(example: str) -> InputError:
    return InputError(
        f"numbers such as {example} can be read two ways, as a little over one or as over a thousand. "
        "Save them with no marks between thousands, or with a fourth decimal. For a file of records you may "
        'instead give the `decimal` setting, "," or ".", or the type "string" if these are not numbers.'
    )
