"""The command. It exits with 0 for conforms, 1 for violates, 3 for incomplete, and 2 if there is no verdict."""

import sys
from argparse import ArgumentParser

from . import NotCovered, check
from .rules import ALWAYS_ON, NOT_COVERED, OF_LIMITS, OPTIONAL
from .state import TOLERANCE

STATUS = {"conforms": 0, "violates": 1, "incomplete": 3}


def main() -> int:
    parser = ArgumentParser(prog="reference", description="Check a trace of dvrp with true times.")
    parser.add_argument("trace", help="a file of JSON Lines, on full or execution evidence")
    parser.add_argument("--tolerance", type=float, default=TOLERANCE, help="times this near are equal")
    optional = OPTIONAL.union(NOT_COVERED)
    for flag, rules, text in (("--constraint", optional, "switch on"), ("--ignore", ALWAYS_ON | optional, "waive")):
        parser.add_argument(flag, action="append", default=[], choices=sorted(rules), metavar="ID", help=text)
    parser.add_argument("--strict", action="store_true", help="switch on every rule on a limit")
    given = parser.parse_args()
    if not 0 <= given.tolerance < float("inf"):
        parser.error("the tolerance must be a finite number, zero or more")
    constraints = [*given.constraint, *(OF_LIMITS if given.strict else ())]
    try:
        with open(given.trace, encoding="utf-8-sig") as lines:
            verdict = check(lines, tolerance=given.tolerance, constraints=constraints, waived=given.ignore)
    except (NotCovered, OSError) as error:
        cause = str(error)
    except UnicodeError:
        cause = "it is not plain text in UTF-8; `dvrp export` writes any log so"
    except Exception as error:  # Python would exit with 1, which means `violates`
        cause = f"internal error: {error!r}"
    else:
        print(_printable(f"{given.trace}: {verdict}"))
        return STATUS[verdict.word]
    print(_printable(f"{given.trace}: not covered: {cause}"), file=sys.stderr)
    return 2


def _printable(text: str) -> str:
    """An id may hold anything, such as the escape sequences of a terminal."""
    return text.encode("unicode_escape").decode()


if __name__ == "__main__":
    sys.exit(main())
