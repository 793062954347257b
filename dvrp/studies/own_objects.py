"""A user's own code and instances in a study. What comes as an object from Python leaves a name among the keys."""

import os
import pickle
from collections.abc import Mapping
from contextlib import chdir
from pathlib import Path
from typing import Any, NamedTuple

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
    """Code from Python. Each run unpickles a copy of its own."""

    pickled: bytes
    fingerprint: str
    earlier_fingerprint: str


def unpacked(code: str | bytes, what: str) -> Any:
    """Code from its name or its pickle. `what` is its kind, for errors."""
    found = load(code, what) if isinstance(code, str) else pickle.loads(code)
    if what not in ("policy", "rule") and not callable(found):
        raise InputError(f'the {what} "{code!s}" is {kind_of(found)}, and no function')
    return found


class OwnObjects:
    """Takes the objects out of the `keys` of a study, and gives them back by the names that it has put there.

    Any other name is that of code in a file, relative to the `folder`.
    """

    def __init__(self, keys: dict[str, Any], folder: Path) -> None:
        self.folder = folder
        self.packed: dict[str, Packed] = {}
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

    def portable(self, name: str) -> str | bytes:
        """What a worker gives to `unpacked`."""
        return self.packed[name].pickled if name in self.packed else name

    def load(self, name: str, what: str) -> Any:
        with chdir(self.folder):
            return unpacked(self.portable(name), what)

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
        import cloudpickle  # type: ignore[import-untyped]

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
        name = f"python:{label}"
        if name in self.packed:  # such as two lambdas
            name = f"python {len(self.packed) + 1}:{label}"
        self.packed[name] = Packed(pickled, fingerprint, fingerprints.as_earlier_releases(given, pickled))
        return name


def _label(code: Any) -> str:
    if isinstance(code, str):
        return code
    if isinstance(code, CustomRule):
        return code.id
    return getattr(code, "__name__", None) or getattr(code, "name", None) or type(code).__name__
