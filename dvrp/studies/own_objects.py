"""Instances and policies that a study gets from Python. Each leaves only a name among the study's keys."""

import hashlib
import inspect
import os
from collections.abc import Mapping
from typing import Any, NamedTuple

from dvrp.formats.settings import load_instance
from dvrp.verdicts.criteria import one_or_more
from dvrp_model import Instance
from dvrp_model.log.errors import InputError
from dvrp_model.values import kind_of


class OwnPolicy(NamedTuple):
    """A policy from Python. Each run unpickles a copy of its own. `fingerprint` changes with the code."""

    pickled: bytes
    fingerprint: str


def take_instances(keys: dict[str, Any]) -> dict[str, Instance]:
    """Put a name in place of each instance that is given as an object, and return those instances by name."""
    if "instances" not in keys:
        return {}
    given, taken = keys["instances"], dict[str, Instance]()
    keys["instances"] = entries = []
    for number, entry in enumerate([given] if isinstance(given, dict) else one_or_more(given), 1):
        if isinstance(entry, Instance) or (isinstance(entry, dict) and isinstance(entry.get("vehicles"), list | tuple)):
            instance = load_instance(entry)
            entry = instance.name if instance.name and instance.name not in taken else f"instance {number}"
            taken[entry] = instance
        entries.append(os.fspath(entry) if isinstance(entry, os.PathLike) else entry)
    return taken


def take_policies(keys: dict[str, Any]) -> dict[str, OwnPolicy]:
    """Put a name in place of each policy that is given as an object, and return those policies by name."""
    if "policies" not in keys:
        return {}
    given, taken = keys["policies"], {}
    if isinstance(given, Mapping):
        labelled = list(given.items())
    else:
        labelled = [(_label(policy), policy) for policy in one_or_more(given)]
    keys["policies"] = entries = {}
    for label, policy in labelled:
        if label in entries:
            raise InputError(f'two policies are called "{label}"; give them as a dict from label to policy')
        entries[label] = policy if isinstance(policy, str) else f"python:{label}"
        if not isinstance(policy, str):
            taken[entries[label]] = _packed(label, policy)
    return taken


def _label(policy: Any) -> str:
    if isinstance(policy, str):
        return policy
    return getattr(policy, "__name__", None) or getattr(policy, "name", None) or type(policy).__name__


def _packed(label: str, policy: Any) -> OwnPolicy:
    import cloudpickle  # type: ignore[import-untyped]

    if not callable(getattr(policy, "decide", policy)):
        raise InputError(f'the policy "{label}" is {kind_of(policy)}, and no name, function or class')
    try:
        pickled: bytes = cloudpickle.dumps(policy)
    except Exception as error:
        raise InputError(f'the policy "{label}" cannot be sent to a worker: {error}') from None
    # A pickle is not the same from one process to the next, so the text of the code stands for it where there is one.
    try:
        is_plain = inspect.isclass(policy) or not (policy.__closure__ or policy.__name__ == "<lambda>")
        code = inspect.getsource(policy).encode() if is_plain else pickled
    except (AttributeError, OSError, TypeError):
        code = pickled
    return OwnPolicy(pickled=pickled, fingerprint=hashlib.sha256(code).hexdigest())
