"""A user's own code and instances in a study. What comes as an object from Python leaves a name among the keys."""

import io
import os
import pickle
from collections.abc import Iterable, Mapping
from contextlib import chdir
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import cloudpickle  # type: ignore[import-untyped]

from dvrp.formats.settings import load_instance
from dvrp.host.user_code import load
from dvrp.verdicts.criteria import one_or_more
from dvrp_model import Instance
from dvrp_model.log.errors import InputError
from dvrp_model.rules.custom import CustomRule
from dvrp_model.values import kind_of

from . import fingerprints
from .design import Code


class Packed(NamedTuple):
    """Code from Python. Only copies of it are run, so that no memory passes from one run to the next."""

    code: Any
    fingerprint: str
    earlier_fingerprint: str


def code_named(name: str, what: str, objects: Mapping[str, Any]) -> Any:
    """One of the `objects` from Python, or else code in a file. `what` is its kind, for errors."""
    found = objects[name] if name in objects else load(name, what)
    if what != "rule" and not callable(found):  # `as_rule` has more to say
        raise InputError(f'the {what} "{name}" is {kind_of(found)}, and no function')
    return found


class OwnObjects:
    """Takes the objects out of the `keys` of a study, and gives them back by the names that it has put there.

    Any other name is that of code in a file, relative to the `folder`.
    """

    def __init__(self, keys: dict[str, Any], folder: Path) -> None:
        self.folder = folder
        self.packed: dict[str, Packed] = {}
        self._pickles: dict[tuple[str, ...], bytes] = {}
        self.instances: dict[str, Instance] = {}
        #: Functions of the seed. They are called in this process, and so need no pickle.
        self.instance_functions: dict[str, Any] = {}
        if "instances" in keys:
            keys["instances"] = self._take_instances(keys["instances"])
        if "policies" in keys:
            keys["policies"] = self._take_policies(keys["policies"])
        for key, what in {"rules": "rule", "callbacks": "callback", "metrics": "metric"}.items():
            if key in keys:
                keys[key] = [self._take(given, what) for given in one_or_more(keys[key])]
        if "orders" in keys:
            keys["orders"] = self._take(keys["orders"], "source of orders")
        if isinstance(actual := keys.get("actual_time"), Mapping):
            keys["actual_time"] = {kind: self._take(given, "actual time") for kind, given in actual.items()}
        elif actual is not None:
            keys["actual_time"] = self._take(actual, "actual time")

    def pickled(self, names: Iterable[str]) -> bytes:
        """The objects among these names. They are in one pickle, so that their copies share what they share."""
        wanted = tuple(name for name in names if name in self.packed)
        if wanted not in self._pickles:
            self._pickles[wanted] = cloudpickle.dumps({name: self.packed[name].code for name in wanted})
        return self._pickles[wanted]

    def load(self, name: str, what: str) -> Any:
        with chdir(self.folder):
            return code_named(name, what, {name: _copy_of(self.packed[name].code)} if name in self.packed else {})

    def described(self, name: str) -> Code:
        if name in self.packed:
            return Code(name, self.packed[name].fingerprint)
        return Code(name, fingerprints.of_files(fingerprints.files_of(name, self.folder)))

    def _take_instances(self, given: Any) -> list[Any]:
        entries = []
        for number, entry in enumerate([given] if isinstance(given, dict) else one_or_more(given), 1):
            taken = self.instances.keys() | self.instance_functions.keys()
            if isinstance(entry, Instance) or (
                isinstance(entry, dict) and isinstance(entry.get("vehicles"), list | tuple)
            ):
                instance = load_instance(entry)
                entry = instance.name if instance.name and instance.name not in taken else f"instance {number}"
                self.instances[entry] = instance
            elif callable(entry):
                function, name = entry, _label(entry)
                entry = name if name.isidentifier() and name not in taken else f"instance {number}"
                self.instance_functions[entry] = function
            entries.append(os.fspath(entry) if isinstance(entry, os.PathLike) else entry)
        return entries

    def _take_policies(self, given: Any) -> dict[str, str]:
        if isinstance(given, Mapping):
            labelled = list(given.items())
        else:
            labelled = [(_label(policy), policy) for policy in one_or_more(given)]
        entries = {}
        for label, policy in labelled:
            if label in entries:
                raise InputError(f'two policies are called "{label}"; give them as a dict from label to policy')
            entries[label] = self._take(policy, "policy", label)
        return entries

    def _take(self, given: Any, what: str, label: str | None = None) -> str:
        if isinstance(given, str):
            return given
        label = _label(given) if label is None else label
        if not callable(getattr(given, "decide", given)):
            raise InputError(f'the {what} "{label}" is {kind_of(given)}, and no name, function or class')
        try:
            pickled: bytes = cloudpickle.dumps(given)
            fingerprint = fingerprints.of_object(given)
        except Exception as error:
            raise InputError(f'the {what} "{label}" cannot be sent to a worker: {error}') from None
        numbered = (f"python{number if number > 1 else ''}:{label}" for number in count(1))  # as for two lambdas
        name = next(name for name in numbered if name not in self.packed)
        self.packed[name] = Packed(given, fingerprint, fingerprints.as_earlier_releases(given, pickled))
        return name


def _copy_of(code: Any) -> Any:
    """With its own closures and globals, but with the user's very classes.

    In the process that has a class, cloudpickle would overwrite its methods with copies that see stale globals.
    """
    classes: list[type] = []

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def persistent_id(self, value: Any) -> int | None:
            if not isinstance(value, type):
                return None
            classes.append(value)
            return len(classes) - 1

    class Unpickler(pickle.Unpickler):
        def persistent_load(self, index: int) -> type:
            return classes[index]

    stream = io.BytesIO()
    Pickler(stream).dump(code)
    return Unpickler(io.BytesIO(stream.getvalue())).load()


def _label(code: Any) -> str:
    if isinstance(code, str):
        return code
    if isinstance(code, CustomRule):
        return code.id
    return getattr(code, "__name__", None) or getattr(code, "name", None) or type(code).__name__
