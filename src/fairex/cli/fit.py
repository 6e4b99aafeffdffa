"""`fairex fit`."""

from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fairex.cli import options
from fairex.cli.output import say, show_json, show_table, warn
from fairex.cli.progress import progress_bar
from fairex.errors import InputError, within
from fairex.game.numbers import positive, shown

if TYPE_CHECKING:
    from fairex.estimate.curve import CurveFit

_FLAT = (
    "The curve is flat: more records show no gain beyond chance, so there is no benefit to state. "
    "Try a larger pilot, other features or another target."
)


def fit(
    table: Annotated[
        Path, typer.Argument(metavar="TABLE", help="A table of size and error, or pilot records.")
    ],
    target: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="What to predict from pilot records.")
    ] = None,
    features: Annotated[
        list[str] | None,
        typer.Option(metavar="A,B", help="What to predict it from. Default: every other column."),
    ] = None,
    task: Annotated[str | None, typer.Option(metavar="KIND", help="classification or regression.")] = None,
    worth_per_point: Annotated[
        str | None, typer.Option(metavar="MONEY", help="What 0.01 less error is worth to you. Default: 1.")
    ] = None,
    at: Annotated[
        list[int] | None, typer.Option(metavar="N", min=1, max=10**15, help="Predict at this size.")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the curve, as PNG, SVG or PDF.")
    ] = None,
    seed: Annotated[
        int, typer.Option(metavar="N", min=0, max=2**31, help="Decides the cross-validation.")
    ] = 0,
    terms: options.TermsFile = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    separator: options.Separator = None,
    header_row: options.HeaderRow = None,
    dates: options.Dates = None,
    decimal: options.DecimalMark = None,
    rename: options.Rename = None,
    as_json: options.AsJson = False,
) -> None:
    """Work out a benefit from measured errors or from pilot records. Exits with 1 if the curve is flat."""
    from fairex.consortium.curves import read_curve, read_pilot
    from fairex.estimate.pilot import measure_curve

    worth = positive(worth_per_point or 1, "--worth-per-point")
    _refuse_misfits(table, plot, target, features or task or terms)
    reading = options.reading_from(sheet, encoding, separator, header_row, dates, decimal, rename)
    about: dict[str, Any] = {}
    if target is None:
        curve = read_curve(table, reading)
        flat, warnings = curve.flat, _percentages(curve)
    else:
        chosen = options.names_in(features, "--features")
        records = read_pilot(table, reading, options.terms_from(terms)[0].records, [target, *chosen])
        with within(table), progress_bar() as bar:
            pilot = measure_curve(
                records, target, chosen, task=task, seed=seed, progress=partial(bar, "Training")
            )
        curve, flat, warnings = pilot.fit, pilot.flat, pilot.warnings
        about = {"model": pilot.model, "loss": pilot.loss, "features": pilot.features}
    sizes = at or [round(curve.sizes[-1] * times) for times in (1, 2, 4, 8, 16)]
    if plot:
        from fairex.pages.learning_curve import draw_curve

        options.write_file(
            plot, draw_curve(curve, max(sizes), about.get("loss", "Error"), plot.suffix[1:].lower())
        )
    answer = (
        _answer(curve, None if flat else {"kind": "power", **asdict(curve.benefit(worth))}, sizes) | about
    )
    if as_json:
        show_json(answer | {"warnings": warnings})
    else:
        _show(answer, shown(worth) if worth_per_point else "1 (set yours with --worth-per-point)")
    for warning in (*warnings, *[_FLAT] * flat):
        warn(warning)
    raise typer.Exit(1 if flat else 0)


def _refuse_misfits(table: Path, plot: Path | None, target: str | None, for_pilots: object) -> None:
    options.refuse_overwrite(plot, [table])
    if plot and plot.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"{plot}: a plot is PNG, SVG or PDF. End its name with .png, .svg or .pdf.")
    if for_pilots and target is None:
        raise InputError("--features, --task and --terms are for pilot records. Add --target COLUMN.")


def _percentages(curve: "CurveFit") -> tuple[str, ...]:
    said = (
        "Every error is above 1, and a point is 0.01 of error. If these are percentages, divide them by 100."
    )
    return (said,) if curve.errors.min() > 1 else ()


def _answer(curve: "CurveFit", benefit: dict[str, Any] | None, sizes: list[int]) -> dict[str, Any]:
    keys = ("size", "error", "low", "high")
    predictions = [
        dict(zip(keys, (size, curve.error(size), *curve.interval(size)), strict=True)) for size in sizes
    ]
    measured = [{"size": size, "error": error} for size, error in zip(curve.sizes, curve.errors, strict=True)]
    return {"benefit": benefit, "predictions": predictions, "measured": measured}


def _show(answer: dict[str, Any], worth: str) -> None:
    if "model" in answer:
        say(f"Model: {answer['model']}, on {len(answer['features']):,} columns. Error: {answer['loss']}.")
        say("Measured by repeated 5-fold cross-validation:\n")
        show_table(
            ["Records", "Error"], [(int(each["size"]), f"{each['error']:.4f}") for each in answer["measured"]]
        )
        say()
    rows = [
        (p["size"], f"{p['error']:.4f}", f"{p['low']:.4f} to {p['high']:.4f}") for p in answer["predictions"]
    ]
    show_table(["Records", "Predicted error", "80% interval"], rows)
    if benefit := answer["benefit"]:
        figures = ", ".join(f"{key} = {benefit[key]}" for key in ("worth", "scale", "exponent"))
        say(f"\nIf 0.01 less error is worth {worth}, paste this beside your cost:\n")
        say(f'benefit = {{ kind = "power", {figures} }}')
