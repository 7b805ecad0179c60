"""`isofront pick`: the different designs at one trade-off."""

import re
from pathlib import Path
from typing import Annotated

import typer

from isofront._cli.output import Json, print_json
from isofront._errors import InputError


def command(
    run: Annotated[Path, typer.Argument(help="A run file (from --store).")],
    where: Annotated[
        list[str] | None,
        typer.Option(help="Only designs that meet this: 'cost <= 40'. It may be repeated."),
    ] = None,
    weights: Annotated[
        str | None, typer.Option(help="How much each objective matters: 2,1 or cost=2,mass=1.")
    ] = None,
    target: Annotated[
        str | None, typer.Option(help="The objectives to come nearest to: 40,2.5 or cost=40.")
    ] = None,
    knee: Annotated[bool, typer.Option("--knee", help="Take the knee (the default).")] = False,
    row: Annotated[
        int | None, typer.Option(help="Start from this design, counting from 0.")
    ] = None,
    tolerance: Annotated[
        float | None,
        typer.Option(help="How far objectives may differ, as a share of the front's range."),
    ] = None,
    separation: Annotated[
        float | None, typer.Option(help="How far a variable must differ, as a share of its range.")
    ] = None,
    out: Annotated[Path | None, typer.Option(help="Also write the designs as a table.")] = None,
    json: Json = False,
) -> None:
    """List every clearly different design at one trade-off."""
    from isofront._run.load import load

    if knee + sum(each is not None for each in (weights, target, row)) > 1:
        raise InputError("give only one of --weights, --target, --knee and --row")
    result = load(run).where(*where) if where else load(run)
    if row is None:
        found = result.pick(
            weights=_numbers(weights, "--weights"),
            target=_numbers(target, "--target"),
            tolerance=tolerance,
            separation=separation,
        )
    else:
        found = result.alternatives(row, tolerance=tolerance, separation=separation)
    if out is not None:
        found.save(out)
    if json:
        columns = found.columns()
        rows = zip(*columns.values(), strict=True)
        designs = [dict(zip(columns, each, strict=True)) for each in rows]
        print_json(
            {"differing": found.differing, "designs": designs, "ids": result.ids[found.rows]}
        )
    else:
        print(found)


def _numbers(text: str | None, flag: str) -> list[float] | dict[str, float] | None:
    """Read `1,2` as a list and `a=1,b=2` as a mapping."""
    if text is None:
        return None
    try:
        if "=" not in text:
            return [float(each) for each in text.split(",")]
        # A name may itself hold a comma or an equals sign, so the numbers mark the items' ends.
        *parts, rest = re.split(r"=\s*([-+.\deE]+)\s*(?:,|$)", text)
        if rest.strip():
            raise ValueError
        return {n.strip(): float(v) for n, v in zip(parts[::2], parts[1::2], strict=True)}
    except ValueError:
        raise InputError(f"{flag} must be like 2,1 or cost=2,mass=1, not {text!r}") from None
