"""Writes the files that are generated from the code. `make specs` runs it, and a test holds them current."""

import json
from pathlib import Path
from typing import Any

from dvrp.formats.aspects import NEEDED_BY
from dvrp.formats.built_in import BUILT_IN
from dvrp.formats.reader import FormatCapabilities
from dvrp.formats.registry import readers
from dvrp.verdicts.json_schemas import SCHEMAS, schema
from dvrp_model import RULES
from dvrp_model.rules.catalogue import Rule
from validator.coverage import OF_EXECUTION, beyond

from .faults import FAULTS
from .scenarios import SCENARIOS

ROOT = Path(__file__).parent.parent
NOTICE = "<!-- Generated from the code by `make specs`. -->\n"


def rule_table() -> str:
    text = f"""{NOTICE}# Rules

Look up here a rule that a report names. Its id is stable, and is what `--ignore`, `--require` and `--constraint` take.
*Needs* is the least [evidence](model.md#evidence) on which the rule can be held. On a log with less, it is unchecked.
[The model](model.md) has the definitions.
"""
    for title, optional in (("Always on", False), ("Switched on by `constraints` or `--constraint`", True)):
        text += f"\n## {title}\n\n| id | holds when | needs | in the paper |\n|---|---|---|---|\n"
        for rule in RULES.values():
            if rule.optional == optional:
                text += f"| `{rule.id}` | {rule.statement} | {rule.needs} | {rule.source} |\n"
    return text


def format_table() -> str:
    shown = {reader.name: reader.capabilities for reader in readers() if reader.name in BUILT_IN}
    text = f"""{NOTICE}# What each format can show

Use this table to see which [rules](../../specs/rules.md) a kind of log can be checked for. Each column is a format,
under the name that `--format` takes. For a log of your own, `dvrp inspect` lists the same, with the reasons:

```sh
dvrp inspect examples/logs/sumo
```

A rule marked ✓ can be held, given all of the format's files and options. One without a mark is reported as unchecked,
unless the log happens to break it. The first row has each format's [evidence](../concepts.md#evidence).

`skills` and `break` also have no mark where a format has no such field. They are not applicable there, and an
`--instance` that has the field is refused by name.

| rule | {" | ".join(shown)} |
|---|{"---|" * len(shown)}
| *evidence* | {" | ".join(each.evidence for each in shown.values())} |
"""
    for rule in RULES.values():
        text += f"| `{rule.id}` | {' | '.join('✓' * can_show(each, rule) for each in shown.values())} |\n"
    return text


def can_show(capabilities: FormatCapabilities, rule: Rule[Any]) -> bool:
    blind = rule.id in capabilities.unchecked or (capabilities.snapshots and rule.id in OF_EXECUTION)
    blind |= NEEDED_BY.get(rule.id) in capabilities.without
    return not blind and beyond(rule.needs, capabilities.evidence) is None


def _lines(records: list[dict[str, Any]]) -> str:
    return "".join(json.dumps(record) + "\n" for record in records)


def kit() -> dict[str, str]:
    files: dict[str, str] = {}
    expected: dict[str, Any] = {}
    for scenario in SCENARIOS:
        files[f"scenarios/{scenario.name}.decisions.jsonl"] = _lines(scenario.decisions())
        files[name := f"scenarios/{scenario.name}.trace.jsonl"] = _lines(scenario.trace())
        expected[name] = {"verdict": "conforms"}
    for fault in FAULTS:
        files[name := f"faults/{fault.rule}.{fault.name}.jsonl"] = _lines(fault.faulty())
        expected[name] = {"verdict": "violates", "line": fault.line(), "rule": fault.rule}
    files["expected.json"] = "{\n" + ",\n".join(f'  "{k}": {json.dumps(v)}' for k, v in expected.items()) + "\n}\n"
    return {f"specs/conformance/{name}": content for name, content in files.items()}


def generated() -> dict[str, str]:
    files = {f"specs/schemas/{name}.schema.json": json.dumps(schema(name), indent=2) + "\n" for name in SCHEMAS}
    return files | kit() | {"specs/rules.md": rule_table(), "docs/formats/coverage.md": format_table()}


if __name__ == "__main__":
    for name, content in generated().items():
        (ROOT / name).parent.mkdir(parents=True, exist_ok=True)
        (ROOT / name).write_text(content, encoding="utf-8")
