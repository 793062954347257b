"""Drives a simulator through the scenarios of the conformance kit. `specs/conformance/README.md` has the protocol."""

import json
import subprocess
import tempfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, Literal

from msgspec import Struct

from dvrp.formats.files import json_text
from dvrp.host.programs import end, start
from dvrp.runs.replaying import diff, replay
from dvrp.simulation.stepping import simulate
from dvrp_model.log.errors import InputError
from dvrp_model.values import num

_INSTALLED = Path(__file__).parents[1] / "data" / "scenarios"
SCENARIOS = _INSTALLED if _INSTALLED.is_dir() else Path(__file__).parents[2] / "specs" / "conformance" / "scenarios"

GROUPS = ("paper", "extensions")

#: From a decision log to the lines of a trace.
Simulator = Callable[[Path], bytes]


class Behaviour(Struct):
    scenario: str
    behaviour: str
    result: Literal["passed", "failed", "unsupported"]
    detail: str = ""
    group: str = "paper"


def scenarios(group: str | None = None) -> dict[str, Path]:
    """Those of the paper, and then those of the extensions; or only one group."""
    paths = sorted(SCENARIOS.glob("*.decisions.jsonl"))
    return {
        path.name.partition(".")[0]: path
        for wanted in (GROUPS if group is None else [group])
        for path in paths
        if _group(_header(path)) == wanted
    }


def _header(path: Path) -> Any:
    return json.loads(path.read_text(encoding="utf-8").partition("\n")[0])


def _group(header: Any) -> str:
    return str(header["meta"].get("group", "paper"))


def certify(simulator: Simulator, names: Iterable[str]) -> Iterator[Behaviour]:
    paths = scenarios()
    for name in names:
        path = paths[name]
        header = _header(path)
        try:
            result, detail = _compare(header["instance"], simulator(path), path.with_name(f"{name}.trace.jsonl"))
        except InputError as error:
            result, detail = "failed", str(error)
        yield Behaviour(
            scenario=name, behaviour=header["meta"]["behaviour"], result=result, detail=detail, group=_group(header)
        )


def _compare(instance: Any, printed: bytes, expected: Path) -> tuple[Literal["passed", "failed", "unsupported"], str]:
    numbered = enumerate(printed.removeprefix(b"\xef\xbb\xbf").splitlines(), 1)
    lines = [json_text.parse(line, "its output", number) for number, line in numbered if line.strip()]
    first = lines[0] if lines and isinstance(lines[0], dict) else {}
    if "unsupported" in first:
        return "unsupported", str(first["unsupported"])
    # The scenario's instance counts, whatever the simulator says of it.
    evidence = first.get("evidence", "full") if "format" in first else "full"
    if evidence != "full":
        raise InputError(f'its trace has the evidence "{evidence}", and only a full one shows decision points')
    found = diff(replay(expected), _without_details(instance, lines["format" in first :]))
    if found["same"]:
        return "passed", ""
    wanted, got = (
        f"{row['text']} at {num(row['t'])}" if row else "no more events" for row in found["first_event"].values()
    )
    return "failed", f"expected: {wanted}; got: {got}"


def _without_details(instance: Any, lines: list[Any]) -> Any:
    """The scenario defines the orders. Only a vehicle that joins needs its details."""

    def bare(line: Any) -> Any:
        keeps = not isinstance(line, dict) or line.get("event") == "vehicle_update"
        return line if keeps else {key: value for key, value in line.items() if key != "details"}

    return replay(list(map(bare, lines)), instance=instance)


def program(words: list[str], timeout: float) -> Simulator:
    def run(decisions: Path) -> bytes:
        process = start(words, talk=True)
        try:
            printed, _ = process.communicate(decisions.read_bytes(), timeout)
        except subprocess.TimeoutExpired:
            raise InputError(f"no end within {num(timeout)} s") from None
        finally:
            end(process)
        if process.returncode:
            raise InputError(f"it exited with status {process.returncode}")
        return printed

    return run


def our_simulator(decisions: Path) -> bytes:
    header, *lines = map(json.loads, decisions.read_text(encoding="utf-8").splitlines())
    actions = (line["action"] for line in lines)
    with tempfile.TemporaryDirectory() as folder:
        simulate(header["instance"], lambda _: next(actions), out=Path(folder, "trace"))
        return Path(folder, "trace").read_bytes()
