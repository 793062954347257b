"""`make mutate`: mutmut's mutants of all that can decide a verdict, against the tests of the model and the validator.

mutmut's own runner starts Python for each mutant, which would take a day. Here the tests are collected once, and each
mutant is a fork in which one function has other code. See `--help`.
"""

import argparse
import ast
import gc
import os
import pickle
import resource
import signal
import sys
import tempfile
from collections import Counter
from importlib.machinery import SourceFileLoader
from itertools import islice
from pathlib import Path
from random import Random
from types import CodeType, FunctionType
from typing import NamedTuple

import pytest
from _pytest.runner import runtestprotocol
from mutmut import Context, list_mutations, mutate

from tests.helpers import ROOT
from tests.mutation.messages import changes_only_a_message
from tests.support.caches import clear_caches

MUTATED = ["dvrp_model/**/*.py", "validator/**/*.py"]
#: These count, print or export names, and decide nothing.
NO_VERDICT = [
    "validator/figures/*.py",
    "dvrp_model/describe.py",
    "**/dvrp_model/__init__.py",
    "**/validator/__init__.py",
]
TESTS = ["tests/dvrp_model", "tests/validator"]
GOAL = 0.9
OPTIONS = ["-q", "-s", "--tb=native", "--assert=plain", "-p", "no:cacheprovider", "-m", "not hypothesis and not slow"]
SECONDS = 10  # for a test or a run that takes milliseconds


class Mutant(NamedTuple):
    path: str
    line: int
    text: str
    source: str
    lines: range  # of its statement


def mutations(path):
    return [(path, each) for each in list_mutations(Context(source=path.read_text("utf-8"), filename=str(path)))]


def mutant_of(path, mutation):
    source, line = path.read_text("utf-8"), mutation.line_number + 1
    changed = mutate(Context(source=source, filename=str(path), mutation_id=mutation))[0]
    statements = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.stmt)]
    spans = [range(node.lineno, node.end_lineno + 1) for node in statements if node.lineno <= line <= node.end_lineno]
    differing = (new for old, new in zip(source.splitlines(), changed.splitlines(), strict=False) if old != new)
    return Mutant(str(path), line, next(differing, "").strip(), changed, min(spans, key=len, default=range(0)))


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

    try:
        return search(*(compile(text, mutant.path, "exec") for text in (Path(mutant.path).read_text(), mutant.source)))
    except SyntaxError:
        return None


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


def traced(work, files):
    """A function's result, and the lines of these files that it runs."""
    lines = set()

    def line(frame, event, argument):
        lines.add((frame.f_code.co_filename, frame.f_lineno))
        return line

    clear_caches()  # or only the first test would run a cached function
    sys.settrace(lambda frame, *_: line if frame.f_code.co_filename in files else None)
    try:
        return work(), lines
    finally:
        sys.settrace(None)


def allow(seconds):
    """Of the processor's time, or a busy machine would kill mutants. Then the process ends."""
    signal.setitimer(signal.ITIMER_PROF, seconds)


def passes(item):
    allow(SECONDS)
    return not any(report.failed for report in runtestprotocol(item, log=False, nextitem=None))


def fate(items, cases):
    """None if a test kills the mutant. Else the first case on which it differs, with the aspect, or ()."""
    if not all(map(passes, items)):
        return None
    for case, expected in cases:
        from tests.mutation.corpus import answers

        allow(SECONDS)
        try:
            found = answers(case)
        except Exception:
            found = {}
        if found != expected:
            return case, next(aspect for aspect in expected if found.get(aspect) != expected[aspect])
    return ()


def in_session(work):
    """Collect the tests, and hand them to a function in place of running them."""
    results = []

    class Plugin:
        @pytest.hookimpl(tryfirst=True)
        def pytest_runtestloop(self, session):
            quick = [item for item in session.items if "shared" not in item.fixturenames]  # no real logs
            results.append(None if session.testsfailed else work(quick))
            return True

    with tempfile.TemporaryDirectory() as scratch:
        pytest.main([*OPTIONS, f"--basetemp={scratch}/t", *(str(ROOT / each) for each in TESTS)], [Plugin()])
    return results[0] if results else None


def within_functions(items, chosen, options):
    """The fates of these mutants, each against the tests and cases that run its statement; and the cases' answers."""
    from tests.mutation.corpus import answers, corpus

    files, runs, known = {each.path for each in chosen}, {}, []
    for index, item in enumerate(items):
        passed, lines = traced(lambda item=item: passes(item), files)
        if not passed:
            return item.nodeid
        for line in lines:
            runs.setdefault(line, ([], []))[0].append(index)
    allow(0)
    for case in corpus() if options.compare else ():
        said, lines = traced(lambda case=case: answers(case), files)
        for line in lines:
            runs.setdefault(line, ([], []))[1].append(len(known))
        known.append((case, said))
    functions = [each for each in gc.get_objects() if type(each) is FunctionType and each.__code__.co_filename in files]
    gc.freeze()

    def run(mutant):
        old, new = changed_function(mutant)
        for function in (each for each in functions if each.__code__ == old):
            function.__code__ = new
        clear_caches()
        reach = [runs.get((mutant.path, line), ([], [])) for line in mutant.lines]
        tests, cases = (sorted({index for each in reach for index in each[side]}) for side in (0, 1))
        return fate([items[index] for index in tests], [known[index] for index in cases])

    return pickle.dumps(forked(run, chosen, options.processes)), pickle.dumps(known)


def at_import(mutant, known):
    whole = SourceFileLoader.get_code
    SourceFileLoader.get_code = lambda self, name: (
        compile(mutant.source, self.path, "exec") if self.path == mutant.path else whole(self, name)
    )
    allow(6 * SECONDS)
    return pickle.dumps(in_session(lambda items: fate(items, later(known))))


def later(known):
    yield from pickle.loads(known)


def parsed(arguments):
    parser = argparse.ArgumentParser(prog="python -m tests.mutation.runner", description=__doc__.splitlines()[0])
    parser.add_argument("patterns", nargs="*", default=MUTATED, help="the files to mutate, from the checkout's root")
    parser.add_argument("--sample", type=int, metavar="N", help="take only N mutants, drawn at random")
    parser.add_argument("--seed", type=int, default=0, help="of the sample")
    parser.add_argument("--processes", type=int, default=os.cpu_count(), metavar="N", help="run N mutants at a time")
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
        print(f"On {compared} runs, {sum(not found for _, found in alive)} survivors answer as the real code does.")


def main(options):
    paths = sorted({path for pattern in options.patterns for path in ROOT.glob(pattern)})
    every = [each for path in paths if not any(map(path.match, NO_VERDICT)) for each in mutations(path)]
    drawn = (mutant_of(*each) for each in Random(options.seed).sample(every, len(every)))
    deciding = (each for each in drawn if not changes_only_a_message(Path(each.path).read_text("utf-8"), each.source))
    made = sorted(islice(deciding, options.sample), key=lambda each: each[:3])
    if not made:
        sys.exit("These files have no mutants.")
    print(f"{len(made)} of {len(every)} mutants, without those that change only a message", flush=True)
    # A rule is made by `catalogue.py` when its module is imported.
    inside = [each for each in made if not each.path.endswith("catalogue.py") and changed_function(each)]
    outside = [each for each in made if each not in inside]
    (first,) = forked(lambda _: in_session(lambda items: within_functions(items, inside, options)), [None])
    if not isinstance(first, tuple):
        sys.exit(f"The tests fail on the real code: {first or 'they cannot be run, or one should be marked slow'}")
    second = forked(lambda each: at_import(each, first[1]), outside, options.processes)
    fates = [*pickle.loads(first[0]), *(each and pickle.loads(each) for each in second)]
    alive = [(mutant, found) for mutant, found in zip(inside + outside, fates, strict=True) if found is not None]
    show(made, sorted(alive, key=lambda each: each[0][:3]), len(pickle.loads(first[1])))
    sys.exit(len(made) - len(alive) < GOAL * len(made))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as sys.pycache_prefix:
        sys.dont_write_bytecode = False
        main(parsed(sys.argv[1:]))
