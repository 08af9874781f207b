"""A call of ddcore's public interface as a value, which can be run or printed.

The page gets every number by running one, and its Python export prints the same ones, so the two
cannot disagree.
"""

import re
import threading
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from cachetools import LRUCache, cached

import ddcore

# The page shows a result's notes itself; the server's log does not need them at every move.
warnings.filterwarnings("ignore", category=ddcore.PhysicsWarning, module=re.escape(__name__))


@dataclass(frozen=True)
class Source:
    """A value that has no literal, with the code that rebuilds it."""

    value: Any
    code: str

    def __repr__(self) -> str:
        return self.code


@dataclass(frozen=True)
class Call:
    """`ddcore.<function>(*arguments, **keywords)`; an argument may be a Call or a Source."""

    function: str
    arguments: tuple[Any, ...]
    keywords: tuple[tuple[str, Any], ...]

    def __repr__(self) -> str:
        keywords = (f"{key}={value!r}" for key, value in self.keywords)
        return f"ddcore.{self.function}({', '.join([*map(repr, self.arguments), *keywords])})"


def call(function: str, *arguments: Any, **keywords: Any) -> Call:
    """Return a Call, without the keywords that are None: those are the library's defaults."""
    given = tuple((key, value) for key, value in keywords.items() if value is not None)
    return Call(function, arguments, given)


def evaluate(value: Any) -> Any:
    """Return `value` with every Call in it run, and every Source unwrapped."""
    match value:
        case Call():
            return _run(value)
        case Source():
            return value.value
        case tuple() | list():
            return [evaluate(item) for item in value]
        case Mapping():
            return {key: evaluate(item) for key, item in value.items()}
    return value


def _size(result: Any) -> int:
    """Return roughly how many bytes a result holds."""
    parts = [result, *getattr(result, "__dict__", {}).values()]
    return 20_000 + sum(getattr(part, "nbytes", 0) for part in parts)


# Results are read-only, so all visitors share them. A band takes about a megabyte.
@cached(LRUCache(200_000_000, getsizeof=_size), lock=threading.Lock())
def _run(call: Call) -> Any:
    function = getattr(ddcore, call.function)
    return function(*evaluate(call.arguments), **evaluate(dict(call.keywords)))
