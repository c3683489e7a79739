"""Design low-cost ring and mesh transport networks that survive any single link failure."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ringplan.api import Results, Study, read, solve, write, write_map, write_report
    from ringplan.files.save import SaveError
    from ringplan.model.problems import InputError

__all__ = [
    "InputError",
    "Results",
    "SaveError",
    "Study",
    "read",
    "solve",
    "write",
    "write_map",
    "write_report",
]

_HOMES = {"InputError": "model.problems", "SaveError": "files.save"}


def __getattr__(name: str) -> Any:
    """The names are loaded when first used, so that a worker loads only the solver."""
    if name not in __all__:
        raise AttributeError(f"module 'ringplan' has no attribute '{name}'")
    return getattr(importlib.import_module(f"ringplan.{_HOMES.get(name, 'api')}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
