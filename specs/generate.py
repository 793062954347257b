"""Writes the files that are generated from the code. `make specs` runs it, and a test holds them current."""

import json
from pathlib import Path

from dvrp.schemas import SCHEMAS, schema
from dvrp_model import RULES

ROOT = Path(__file__).parent.parent
NOTICE = "<!-- Generated from the code by `make specs`. -->\n"


def rule_table() -> str:
    text = f"{NOTICE}# Rules\n\nIds are stable. *Needs* is the least evidence on which a rule can be held.\n"
    for title, optional in (("Always on", False), ("Switched on by `constraints` or `--constraint`", True)):
        text += f"\n## {title}\n\n| id | holds when | needs | in the paper |\n|---|---|---|---|\n"
        for rule in RULES.values():
            if rule.optional == optional:
                text += f"| `{rule.id}` | {rule.statement} | {rule.needs} | {rule.source} |\n"
    return text


def generated() -> dict[str, str]:
    files = {f"specs/schemas/{name}.schema.json": json.dumps(schema(name), indent=2) + "\n" for name in SCHEMAS}
    return files | {"specs/rules.md": rule_table()}


if __name__ == "__main__":
    for name, content in generated().items():
        (ROOT / name).parent.mkdir(parents=True, exist_ok=True)
        (ROOT / name).write_text(content, encoding="utf-8")
