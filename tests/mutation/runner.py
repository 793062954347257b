"""`make mutate`: mutmut's mutants of the rules, the transition and the validator, against the quick tests.

mutmut's own runner starts Python for each mutant, which would take a day. Here the tests are collected once, and each
mutant is a fork in which one function has other code. A survivor is then compared with the real code on `corpus.py`.
With `--pin`, a run on which it differs is added to `pinned.toml`. Paths as arguments limit it to those files.
"""

import ast
import gc
import os
import pickle
import resource
import signal
import sys
import tempfile
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import CodeType, FunctionType
from typing import NamedTuple

import pytest
from _pytest.runner import runtestprotocol
from mutmut import Context, list_mutations, mutate

from tests.helpers import ROOT

MUTATED = ["dvrp_model/rules/*.py", "dvrp_model/transition.py", "dvrp_model/feasibility.py", "dvrp_model/screen.py"]
MUTATED += ["validator/*.py"]
TESTS = [
    "specs.py::test_generated_files_are_current",
    "pinned.py",
    "edges.py",
    "records.py",
    "rules.py",
    "worked_example.py",
]
OPTIONS = ["-q", "-s", "--tb=native", "--assert=plain", "-p", "no:cacheprovider"]
SECONDS = 10  # for a test or a run that takes milliseconds


class Mutant(NamedTuple):
    path: str
    line: int
    text: str
    source: str
    lines: range  # of its statement


def mutants(path):
    source = path.read_text(encoding="utf-8")
    statements = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.stmt)]
    for each in list_mutations(Context(source=source, filename=str(path))):
        changed, line = mutate(Context(source=source, filename=str(path), mutation_id=each))[0], each.line_number + 1
        spans = [
            range(node.lineno, node.end_lineno + 1) for node in statements if node.lineno <= line <= node.end_lineno
        ]
        span = min(spans, key=len, default=range(0))
        differing = (new for old, new in zip(source.splitlines(), changed.splitlines(), strict=False) if old != new)
        yield Mutant(str(path), line, next(differing, "").strip(), changed, span)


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


def forked(work, jobs):
    """The result of each job, or None where its process died."""
    waiting, running, results = list(enumerate(jobs))[::-1], {}, [None] * len(jobs)
    while waiting or running:
        if waiting and len(running) < os.cpu_count():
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

    sys.settrace(lambda frame, *_: line if frame.f_code.co_filename in files else None)
    try:
        return work(), lines
    finally:
        sys.settrace(None)


def passes(item):
    signal.alarm(SECONDS)
    return not any(report.failed for report in runtestprotocol(item, log=False, nextitem=None))


def fate(items, cases):
    """None if a test kills the mutant. Else the first case on which it differs, with the aspect, or ()."""
    if not all(map(passes, items)):
        return None
    for case, expected in cases:
        signal.alarm(SECONDS)
        try:
            found = case.answers()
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
            results.append(None if session.testsfailed else work(session.items))
            return True

    with tempfile.TemporaryDirectory() as scratch:
        pytest.main([*OPTIONS, f"--basetemp={scratch}/t", *(f"{ROOT}/tests/test_{each}" for each in TESTS)], [Plugin()])
    return results[0] if results else None


def within_functions(items, chosen):
    """The fates of these mutants, each against the tests and cases that run its statement; and the cases' answers."""
    from tests.mutation.corpus import corpus

    files, runs, known = {each.path for each in chosen}, {}, []
    for item in items:
        passed, lines = traced(lambda item=item: passes(item), files)
        assert passed, f"{item.nodeid} fails on the real code"
        for line in lines:
            runs.setdefault(line, ([], []))[0].append(items.index(item))
    signal.alarm(0)
    for case in corpus():
        answers, lines = traced(case.answers, files)
        for line in lines:
            runs.setdefault(line, ([], []))[1].append(len(known))
        known.append((case, answers))
    functions = [each for each in gc.get_objects() if type(each) is FunctionType and each.__code__.co_filename in files]
    gc.freeze()

    def run(mutant):
        old, new = changed_function(mutant)
        for function in (each for each in functions if each.__code__ == old):
            function.__code__ = new
        reach = [runs.get((mutant.path, line), ([], [])) for line in mutant.lines]
        tests, cases = (sorted({index for each in reach for index in each[side]}) for side in (0, 1))
        return fate([items[index] for index in tests], [known[index] for index in cases])

    return pickle.dumps(forked(run, chosen)), pickle.dumps(known)


def at_import(mutant, known):
    whole = SourceFileLoader.get_code
    SourceFileLoader.get_code = lambda self, name: (
        compile(mutant.source, self.path, "exec") if self.path == mutant.path else whole(self, name)
    )
    signal.alarm(6 * SECONDS)
    return pickle.dumps(in_session(lambda items: fate(items, later(known))))


def later(known):
    yield from pickle.loads(known)


def main(arguments):
    patterns = [each for each in arguments if each != "--pin"] or MUTATED
    made = [each for pattern in patterns for path in sorted(ROOT.glob(pattern)) for each in mutants(path)]
    # A rule is made by `catalogue.py` when its module is imported.
    inside = [each for each in made if not each.path.endswith("catalogue.py") and changed_function(each)]
    outside = [each for each in made if each not in inside]
    print(f"{len(made)} mutants", flush=True)
    (first,) = forked(lambda _: in_session(lambda items: within_functions(items, inside)), [None])
    if first is None:
        sys.exit("The tests fail on the real code.")
    second = forked(lambda each: at_import(each, first[1]), outside)
    fates = [*pickle.loads(first[0]), *(each and pickle.loads(each) for each in second)]
    alive = sorted(
        ((m, found) for m, found in zip(inside + outside, fates, strict=True) if found is not None),
        key=lambda each: each[0][:3],
    )
    for mutant, found in alive:
        differs = f"\n    differs in {found[1]} on {found[0]}" if found else ""
        print(f"{Path(mutant.path).relative_to(ROOT)}:{mutant.line}: {mutant.text}{differs}")
    killed, same = len(made) - len(alive), sum(not found for _, found in alive)
    print(f"{killed} of {len(made)} mutants killed ({killed / len(made):.1%}).")
    print(f"On {len(pickle.loads(first[1]))} runs, {same} survivors give the same answers as the real code.")
    if "--pin" in arguments:
        from tests.support.cases import pin, pinned

        cases = {repr(case): (case, set(expected)) for case, expected in pinned()}
        for case, aspect in filter(None, (found for _, found in alive)):
            cases.setdefault(repr(case), (case, set()))[1].add(aspect)
        pin(cases.values())
    sys.exit(killed < 0.95 * len(made) or same < len(alive))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as sys.pycache_prefix:
        sys.dont_write_bytecode = False
        main(sys.argv[1:])
