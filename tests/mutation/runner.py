"""`make mutate`: mutmut's mutants of all that can decide a verdict, against the tests of the model and the validator.

mutmut's own runner starts Python for each mutant, which would take days. Here the tests are collected once, and run
once with a probe before each mutated statement. Each mutant is then a fork in which one function has other code, and
meets only the tests that reached its probe. See `--help`.
"""

import argparse
import ast
import builtins
import gc
import os
import pickle
import re
import resource
import signal
import sys
import tempfile
from collections import Counter
from functools import cache
from importlib.machinery import SourceFileLoader
from itertools import islice
from pathlib import Path
from random import Random
from time import process_time
from types import CodeType, FunctionType
from typing import NamedTuple

import pytest
from _pytest.runner import runtestprotocol
from hypothesis import Phase, settings
from mutmut import Context, list_mutations, mutate

from tests.helpers import ROOT
from tests.mutation.messages import changes_only_a_message
from tests.support.caches import caches, clear_caches

MUTATED = ["dvrp_model/**/*.py", "validator/**/*.py"]
#: These count, word or export names, or can only withhold a certificate. They decide no verdict of the validator.
NO_VERDICT = [
    "validator/reference/*.py",
    "validator/witness/*.py",
    "validator/figures/*.py",
    "validator/completion/messages.py",
    "dvrp_model/describe.py",
    "dvrp_model/wording/*.py",
    "**/dvrp_model/__init__.py",
    "**/validator/__init__.py",
]
#: These ask a solver. Its answers do not depend on the mutant, and are kept in `solved`.
SEARCHED = "tests/completion/test_agreement.py"
solved = {}
#: Each of these knows the right answer: from the specification, from a law, or from a checker of its own.
TESTS = [
    "tests/dvrp_model",
    "tests/validator",
    SEARCHED,
    "tests/completion/test_lowerings.py",
    "tests/dvrp/formats/table/test_ties.py",
]
#: What only tells the interpreter how to save time: a record has no cycles, a cache has a size.
HINTS = re.compile(r"\bgc=\w+|\bmaxsize=[^)]*")
#: These read classes and constants, and so may kill without reaching a probe.
DECLARED = (
    "tests/dvrp_model/test_fields.py",
    "tests/dvrp_model/rules/test_catalogue.py",
    "tests/validator/test_declarations.py",
)
GOAL = 0.9
EXAMPLES = 20  # of each property
OPTIONS = [
    "-q",
    "-s",
    "--tb=native",
    "--assert=plain",
    "-p",
    "no:cacheprovider",
    "-o",
    "tmp_path_retention_policy=failed",
]


class Mutant(NamedTuple):
    path: str
    line: int
    text: str
    source: str


class Trial(NamedTuple):
    """What a test does on the real code. A probe is a file with a line, or with None for any of its functions."""

    seconds: float
    probes: set


@cache
def source_of(path):
    return Path(path).read_text("utf-8")


@cache
def code_of(path):
    return compile(source_of(path), path, "exec")


def mutations(path):
    return [(path, each) for each in list_mutations(Context(source=source_of(path), filename=path))]


def mutant_of(path, mutation):
    source = source_of(path)
    changed = mutate(Context(source=source, filename=path, mutation_id=mutation))[0]
    pairs = enumerate(zip(source.splitlines(), changed.splitlines(), strict=False), 1)
    line, text = next(((line, new) for line, (old, new) in pairs if old != new), (mutation.line_number + 1, ""))
    return Mutant(path, line, text.strip(), changed)


def can_decide(mutant):
    """Not if it changes only a message or a hint, or compiles to the same code, as an annotation of a local does."""

    def instructions(code):
        constants = [instructions(each) if isinstance(each, CodeType) else repr(each) for each in code.co_consts]
        return code.co_code, code.co_names, constants

    try:
        if instructions(compile(mutant.source, mutant.path, "exec")) == instructions(code_of(mutant.path)):
            return False
    except SyntaxError:  # no program, and so nothing for a test to find
        return False
    if HINTS.sub("", mutant.source) == HINTS.sub("", source_of(mutant.path)):
        return False
    return not changes_only_a_message(source_of(mutant.path), mutant.source)


def changed_function(mutant):
    """The code of the outermost function that differs, before and after. None if an import runs the difference."""

    def search(old, new):
        inner = [[each for each in code.co_consts if isinstance(each, CodeType)] for code in (old, new)]
        rest = [[each for each in code.co_consts if not isinstance(each, CodeType)] for code in (old, new)]
        if old.co_flags & 1:
            return (old, new) if old.co_name[0] != "<" and old.co_freevars == new.co_freevars else None
        if rest[0] != rest[1] or (old.co_code, old.co_names) != (new.co_code, new.co_names):
            return None
        return next((search(*pair) for pair in zip(*inner, strict=True) if pair[0] != pair[1]), None)

    return search(code_of(mutant.path), compile(mutant.source, mutant.path, "exec"))


def forked(work, jobs, processes=1):
    """The result of each job, or None where its process died."""
    waiting, running, results = list(enumerate(jobs))[::-1], {}, [None] * len(jobs)
    while waiting or running:
        if waiting and len(running) < processes:
            (index, job), file = waiting.pop(), tempfile.TemporaryFile()  # noqa: SIM115
            if not (pid := os.fork()):
                try:
                    resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))
                    for stream in (1, 2):
                        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
                    file.write(pickle.dumps(work(job))), file.flush()
                finally:
                    os._exit(0)
            running[pid] = index, file
        else:
            index, file = running.pop(os.wait()[0])
            with file:
                file.seek(0)
                results[index] = pickle.loads(file.read() or pickle.dumps(None))
    return results


def with_probes(path, lines):
    """A file's code, which adds to the builtin `reached_probes` before these lines, or with None in each function."""
    tree = ast.parse(source_of(path))
    blocks = [
        block
        for node in ast.walk(tree)
        for _, block in ast.iter_fields(node)
        if isinstance(block, list) and block and isinstance(block[0], ast.stmt)
    ]

    def insert(block, index, line):
        (probe,) = ast.parse(f"reached_probes.add({(path, line)!r})").body
        for node in ast.walk(probe):
            ast.copy_location(node, block[index])
        block.insert(index, probe)

    for line in lines - {None}:
        around = [(block, node) for block in blocks for node in block if node.lineno <= line <= node.end_lineno]
        block, statement = around[-1]  # the innermost
        insert(block, block.index(statement), line)
    if None in lines:
        for function in [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)]:
            insert(function.body, min(len(function.body) - 1, int(bool(ast.get_docstring(function)))), None)
    return compile(tree, path, "exec")


def import_instead(codes):
    whole = SourceFileLoader.get_code
    SourceFileLoader.get_code = lambda self, name: codes.get(self.path) or whole(self, name)


def allow(seconds):
    """Of the processor's time, or a busy machine would kill mutants. Then the process ends."""
    signal.setitimer(signal.ITIMER_PROF, seconds)


def passes(item):
    return not any(report.failed for report in runtestprotocol(item, log=False, nextitem=None))


def in_turn(trials, path, budget):
    """The tests of one mutant. Their files share the time, most going to those that are named like the mutated one."""
    words, spent, turns = set(Path(path).relative_to(ROOT).with_suffix("").parts[1:]), Counter(), {}
    for name in Random(0).sample(sorted(trials), len(trials)):
        file = name.partition("::")[0]
        spent[file] += trials[name].seconds / 10 ** sum(word in file for word in words)
        turns[name] = spent[file]
    for name in sorted(turns, key=turns.get):
        if trials[name].seconds <= budget:
            budget -= trials[name].seconds
            yield name, trials[name].seconds


def fate(items, tests, cases):
    """None if a test kills the mutant. Else the first case on which it differs, with the aspect, or ()."""
    for name, seconds in tests:
        allow(3 + 10 * seconds)  # a mutant may loop for ever
        if name not in items or not passes(items[name]):
            return None
    for case, expected in cases:
        from tests.mutation.corpus import answers

        allow(3)
        try:
            found = answers(case)
        except Exception:
            found = {}
        if found != expected:
            return case, next(aspect for aspect in expected if found.get(aspect) != expected[aspect])
    return ()


def remember_solutions():
    from tests.completion import measure

    solve = measure.has_completion

    def remembered(lines):
        if (key := repr(lines)) not in solved:
            solved[key] = solve(lines)
        return solved[key]

    measure.has_completion = remembered


def in_session(work, files=TESTS):
    """Collect the tests, and hand them by their ids to a function in place of running them."""
    results = []

    class Plugin:
        def pytest_collection(self):
            settings.register_profile(
                "brief", settings.default, max_examples=EXAMPLES, phases=[Phase.explicit, Phase.generate]
            )
            settings.load_profile("brief")

        @pytest.hookimpl(tryfirst=True)
        def pytest_runtestloop(self, session):
            remember_solutions()
            own = {item.nodeid: item for item in session.items if "shared" not in item.fixturenames}  # no real logs
            results.append(None if session.testsfailed else work(own))
            return True

    with tempfile.TemporaryDirectory() as scratch:
        pytest.main(
            [*OPTIONS, "-m", "not slow", f"--basetemp={scratch}/t", *(str(ROOT / each) for each in files)], [Plugin()]
        )
    return results[0] if results else None


def within_functions(items, chosen, options):
    """The fates of these mutants, the tests' trials, the cases' answers and the solver's. Or a test that fails."""
    from tests.mutation.corpus import answers, corpus

    files, trials = {each.path for each in chosen}, {}
    gc.freeze()
    remembering = caches()
    for name, item in items.items():
        if name.startswith(SEARCHED):
            passes(item)  # so that the solver's time is not counted
        for cached in remembering:  # or only the first test would run a cached function
            cached.cache_clear()
        builtins.reached_probes, start = set(), process_time()
        if not passes(item):
            return name
        trials[name] = Trial(process_time() - start, builtins.reached_probes)
    builtins.reached_probes = set()
    known = [(case, answers(case)) for case in corpus()] if options.compare else []
    gc.unfreeze()
    functions = [each for each in gc.get_objects() if type(each) is FunctionType and each.__code__.co_filename in files]
    gc.freeze()

    def run(mutant):
        old, new = changed_function(mutant)
        for function in functions:
            if all(
                getattr(function.__code__, key) == getattr(old, key)
                for key in ("co_filename", "co_qualname", "co_firstlineno")
            ):
                function.__code__ = new
        clear_caches()
        reaching = {name: trial for name, trial in trials.items() if (mutant.path, mutant.line) in trial.probes}
        return fate(items, in_turn(reaching, mutant.path, options.seconds), known)

    return forked(run, chosen, options.processes), trials, pickle.dumps(known), solved


def at_import(mutant, trials, known, options):
    """A mutant of a constant or a class meets the tests that run its file, or all if it has no function."""
    reaching = {name: trial for name, trial in trials.items() if (mutant.path, None) in trial.probes}
    if reaching:
        reaching |= {name: trial for name, trial in trials.items() if name.startswith(DECLARED)}
    tests = list(in_turn(reaching or trials, mutant.path, options.seconds))
    import_instead({mutant.path: compile(mutant.source, mutant.path, "exec")})
    allow(60)
    files = sorted({name.partition("::")[0] for name, _ in tests})
    return pickle.dumps(in_session(lambda items: fate(items, tests, pickle.loads(known)), files))


def fates(made, options):
    """By mutant."""
    # A rule is made by `catalogue.py` when its module is imported.
    inside = [each for each in made if not each.path.endswith("catalogue.py") and changed_function(each)]
    outside = [each for each in made if each not in inside]

    def with_all_probes(_):
        lines = {each.path: set() for each in made}
        for each in made:
            lines[each.path].add(each.line if each in inside else None)
        builtins.reached_probes = set()
        import_instead({path: with_probes(path, own) for path, own in lines.items()})
        return pickle.dumps(in_session(lambda items: within_functions(items, inside, options)))

    (first,) = forked(with_all_probes, [None])
    if not isinstance(first := first and pickle.loads(first), tuple):
        sys.exit(f"The tests fail on the real code: {first or 'they cannot be run'}")
    found, trials, known, solutions = first
    solved.update(solutions)
    later = forked(lambda each: at_import(each, trials, known, options), outside, options.processes)
    return dict(zip(inside + outside, [*found, *(each and pickle.loads(each) for each in later)], strict=True))


def parsed(arguments):
    parser = argparse.ArgumentParser(prog="python -m tests.mutation.runner", description=__doc__.splitlines()[0])
    parser.add_argument("patterns", nargs="*", default=MUTATED, help="the files to mutate, from the checkout's root")
    parser.add_argument("--sample", type=int, metavar="N", help="take only N mutants, drawn at random")
    parser.add_argument("--seed", type=int, default=0, help="of the sample")
    parser.add_argument("--processes", type=int, default=os.cpu_count(), metavar="N", help="run N mutants at a time")
    parser.add_argument("--seconds", type=float, default=60, help="a mutant survives after tests that take so long")
    parser.add_argument("--compare", action="store_true", help="search corpus.py for a run that tells a survivor apart")
    options = parser.parse_args(arguments)
    if options.processes < 1 or (options.sample is not None and options.sample < 1):
        parser.error("--processes and --sample must be at least 1")
    return options


def show(made, alive, compared):
    for mutant, found in alive:
        differs = f"\n    differs in {found[1]} on {found[0]}" if found else ""
        print(f"{Path(mutant.path).relative_to(ROOT)}:{mutant.line}: {mutant.text}{differs}")
    left = Counter(mutant.path for mutant, _ in alive)
    for path, count in Counter(mutant.path for mutant in made).items():
        print(f"{count - left[path]:5} of {count:4}  {Path(path).relative_to(ROOT)}")
    print(f"{len(made) - len(alive)} of {len(made)} mutants killed ({1 - len(alive) / len(made):.1%}).")
    if compared:
        print(
            f"On all runs of the corpus, {sum(not found for _, found in alive)} survivors answer as the real code does."
        )


def main(options):
    paths = sorted({path for pattern in options.patterns for path in ROOT.glob(pattern)})
    every = [each for path in paths if not any(map(path.match, NO_VERDICT)) for each in mutations(str(path))]
    drawn = (mutant_of(*each) for each in Random(options.seed).sample(every, len(every)))
    made = sorted(islice(filter(can_decide, drawn), options.sample))
    if not made:
        sys.exit("These files have no mutants.")
    print(
        f"{len(made)} of {len(every)} mutants, without those that change only a message, a hint or no code", flush=True
    )
    alive = sorted((mutant, found) for mutant, found in fates(made, options).items() if found is not None)
    show(made, alive, options.compare)
    sys.exit(len(made) - len(alive) < GOAL * len(made))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as sys.pycache_prefix:
        sys.dont_write_bytecode = False
        main(parsed(sys.argv[1:]))
