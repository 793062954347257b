"""`dvrp inspect`."""

import json as json_module
from typing import Annotated, Any

import tomli_w
import typer
from typer import Argument, Option

from dvrp.formats.files.writing import written
from dvrp.formats.settings import Settings
from dvrp.verdicts import inspecting
from dvrp_model.log.errors import InputError
from dvrp_model.values import names, num

from .options import Json, reads_logs
from .printing.report_text import section
from .printing.terminal import UNREADABLE, complain, print_json, say, short, table


@reads_logs
def inspect(
    log: Annotated[str, Argument(metavar="LOG", help="A log; - is standard input.")],
    settings: Settings,
    out: Annotated[
        str | None, Option("--out", "--write-mapping", metavar="FILE", help="Tables: write the file for --mapping.")
    ] = None,
    json: Json = False,
) -> None:
    """Show how a log would be read, and what each further option would check. It gives no verdict."""
    found = inspecting.inspect(log, settings)
    if out is not None:
        _write_mapping(found, out, log, settings.instance, settings.network)
    if json:
        print_json(found)
    elif out != "-":
        _show(found)
    if found["refusal"]:
        complain(found["refusal"])
        raise typer.Exit(UNREADABLE)


def _write_mapping(found: dict[str, Any], out: str, *inputs: object) -> None:
    if "mapping" not in found:
        raise InputError(f"a mapping is for tables, and this is a log of the format {found['format']}", found["source"])
    mapping = found["mapping"]
    text = json_module.dumps(mapping, indent=2) + "\n" if out.endswith(".json") else tomli_w.dumps(mapping)
    with written(out, *inputs) as stream:
        stream.write(text.encode())
    if out != "-":
        complain(f"wrote {out}; edit it, and give it with --mapping", "note")


def _show(found: dict[str, Any]) -> None:
    facts = [f"format {found['format']}"]
    if "evidence" in found:
        facts.append(f"{found['evidence']} evidence")
    facts += [f"{found[key]:,} {key}" for key in ("rows", "events", "vehicles") if key in found]
    say(f"{found['source']}: {', '.join(facts)}", bold=True)
    if len(found["files"]) > 1:
        section("Files read", [names(found["files"], 30)])
    if "columns" in found:
        say()
        rows = (
            (
                column["heading"],
                column["role"] or "-",
                column["holds"],
                column["unit"],
                column["missing"] or "",
                " | ".join(short(cell, 40) for cell in column["samples"]),
            )
            for column in found["columns"]
        )
        table(("column", "role", "holds", "unit", "missing", "values"), rows)
    if "evidence" not in found:
        return
    unit = f" {found['time_unit']}" if found.get("time_unit") else ""
    rounding = f"rounded to {num(found['rounded'])}{unit}" if found["rounded"] else "taken as exact"
    section("Times", [f"They are counted in{unit}, and {rounding}." if unit else f"They are {rounding}."])
    section("It would check", [", ".join(found["checked"])])
    by_reason: dict[str, list[str]] = {}
    for rule, reason in found["unchecked"].items():
        by_reason.setdefault(reason, []).append(rule)
    more = [f"{', '.join(rules)}: {reason}" for reason, rules in by_reason.items()]
    if found["strict"]:
        more.append(f"{', '.join(found['strict'])}: the log states these limits; give --strict")
    if more:
        section("It would leave unchecked", more)
    if notes := found["notes"][1 if "columns" in found else 0 :]:  # the first of a table repeats its columns
        section("Notes", notes)
