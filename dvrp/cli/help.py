"""The groups and the examples of `--help`."""

from typing import Any

from typer.core import TyperCommand

from dvrp.formats.used_options import declarations

from .printing.terminal import safe

#: Marks an option that readers declare. They are loaded only when the help is shown.
DECLARED = "declared by readers"
#: Each group with its options, in the order in which they are shown. An option of no group comes first.
GROUPS = {
    "Output": (
        "--json --all --junit --certificate --out --html --csv --markdown --latex --bundle --plot --write-mapping"
    ),
    "The verdict": "--strict --constraint --require --claim --ignore --rule --tolerance --allow-incomplete",
    "The store": "--db --name",
    "Workers": "--jobs --scheduler",
    "Reading": "--format --instance",
}
#: Where a command means something else by an option, or has groups of its own.
OWN_GROUPS = {
    "generate": {
        "Size": "--orders --vehicles --locations --seed",
        "The world": "--capacity --loading --docks --windows --cancellations --every --noise",
        "Limits": "--max-ride --return-home --max-duration --max-driving --max-distance --max-tasks --breaks",
        "Kinds of order": "--service-requests --several-windows --skills",
        "The objective": "--prize --fixed-cost",
        "Extensions": "--aboard --stop-times --diversion --updates --joining --after-cancellation --points",
    },
    "explore": {"Bounds": "--visits --empty-visits --wait --waits --horizon --max-states"},
}

EXAMPLES = {
    "validate": ["validate examples/logs/trips.csv --capacity 3 --strict", "validate examples/logs/matsim --json"],
    "audit": ["audit specs/conformance/scenarios/reassignment.decisions.jsonl"],
    "complete": ["complete examples/logs/trips.csv --capacity 3 --out trips.jsonl"],
    "inspect": ["inspect examples/logs/trips.csv --write-mapping mapping.toml"],
    "simulate": ["simulate examples/town.json --policy insertion --name second"],
    "generate": ["generate --orders 30 --vehicles 4 --windows 0.3 --out town.json"],
    "experiment": ["experiment examples/study.toml --csv study.csv --bundle study.zip"],
    "replay": ["replay first --at 150", "replay first --html first.html"],
    "explain": [
        "explain examples/logs/trips.csv --capacity 2",
        "explain first --decision 5",
        "explain first --order O3",
    ],
    "diff": ["diff first first.jsonl"],
    "what-if": ["what-if first --decision 5 --policy greedy --name second"],
    "plot": ["plot first timeline --out first.pdf", "plot first routes --out routes.png"],
    "table": ["table first orders --out orders.csv"],
    "import": ["import examples/logs/trips.csv --capacity 3 --name trips"],
    "export": ["export examples/logs/matsim --out matsim.jsonl"],
    "runs": ["runs --db dvrp.db"],
    "delete": ["delete first"],
    "explore": ["explore specs/explore/delay.json"],
    "certify": ["certify --scenario reassignment"],
    "verify": ["verify first.cert.json first.jsonl"],
    "rules": ["rules capacity"],
    "schema": ["schema instance"],
    "demo": ["demo"],
}


def _as_declared(option: str) -> tuple[str, str]:
    """The group of an option of reading, and what it means for each format that has it as its own."""
    owners = [declared for declared in declarations() if option in declared.own]
    titles: dict[str, list[str]] = {}
    for declared in owners:
        titles.setdefault(declared.own[option], []).append(declared.title)
    sentences = []
    for meaning, formats in titles.items():
        sentence = f"{', '.join(formats)}: {meaning}." if any(formats) else f"{meaning}."
        sentences.append(sentence[0].upper() + sentence[1:])
    return owners[0].group, " ".join(sentences)


class GroupedCommand(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """A wrong argument is quoted in the error, and may be the name of someone else's file."""
        try:
            return super().parse_args(ctx, args)
        except Exception as error:
            if "message" in vars(error):
                vars(error)["message"] = safe(vars(error)["message"])
            raise

    def get_short_help_str(self, limit: int = 45) -> str:
        """The whole first sentence, which the list of commands wraps."""
        return super().get_short_help_str(len(self.help or ""))

    def format_options(self, ctx: Any, formatter: Any) -> None:
        own = OWN_GROUPS.get(self.name or "", {})
        sections: dict[str, list[tuple[str, str]]] = {title: [] for title in ("Arguments", "Options", *own, *GROUPS)}
        for parameter in self.get_params(ctx):
            if (record := parameter.get_help_record(ctx)) is None:
                continue
            flags, text = record
            if parameter.param_type_name == "argument":
                title = "Arguments"
            elif getattr(parameter, "rich_help_panel", None) == DECLARED:
                title, meaning = _as_declared(parameter.name or "")
                text = f"{meaning} {text}".strip()
            else:
                homes = (
                    title for groups in (own, GROUPS) for title in groups if parameter.opts[0] in groups[title].split()
                )
                title = next(homes, "Options")
            sections.setdefault(title, []).append((flags, text))
        for title, records in sections.items():
            if records:
                with formatter.section(title):
                    formatter.write_dl(records)

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        with formatter.section("Examples"):
            for example in EXAMPLES[self.name or ""]:
                formatter.write(f"  dvrp {example}\n")
