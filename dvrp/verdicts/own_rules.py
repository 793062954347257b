"""A user's own rules: loading them, and the hash of their source."""

import hashlib
import inspect
import sys
from contextlib import suppress
from functools import partial
from pathlib import Path

from msgspec.structs import replace

from dvrp.host.user_code import load
from dvrp_model.log.errors import InputError
from dvrp_model.rules.custom import CustomRule, UserCheck, custom_rule

RuleLike = CustomRule | UserCheck | str


def as_rule(given: RuleLike) -> CustomRule:
    loaded = load(given, "rule") if isinstance(given, str) else given
    if isinstance(loaded, partial) and isinstance(rule := loaded.func, CustomRule):
        return replace(rule, check=partial(rule.check, *loaded.args, **loaded.keywords))
    if not callable(loaded) and hasattr(loaded, "check"):
        raise InputError(f"give the class {type(loaded).__name__} as the rule, not an object: each run makes its own")
    if not callable(loaded):
        raise InputError(f'the rule "{given}" is neither a function of a state and an event, nor a class')
    try:
        return loaded if isinstance(loaded, CustomRule) else custom_rule()(loaded)
    except ValueError as error:
        raise InputError(str(error)) from None


def source_sha256(reference: str) -> str:
    """The hash of a rule's source: of whole files, since it rests on the constants and helpers beside it.

    They are the file that `reference` names and, if that takes the function from another, the other too.
    """
    home = reference.rpartition(":")[0]
    check = as_rule(reference).check
    local = Path(home if home.endswith(".py") else f"{home}.py")
    paths = [local if local.is_file() else getattr(sys.modules.get(home), "__file__", None)]
    with suppress(TypeError):  # it has no file
        paths.append(inspect.getsourcefile(inspect.unwrap(getattr(check, "func", check))))
    files = dict.fromkeys(Path(path).resolve() for path in paths if path and Path(path).is_file())
    if not files:
        raise InputError(f'the source of the rule "{reference}" is in no file, so it cannot be certified')
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()
