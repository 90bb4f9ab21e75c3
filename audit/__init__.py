"""Audit a sensitive table under differential privacy.

The public API is the names in `__all__`, with `audit.oracles` and `audit.testers`.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from audit.version import __version__

if TYPE_CHECKING:
    from audit import oracles, testers
    from audit.api import Release, Report, check, release
    from sanitizers.errors import AuditError, BudgetError, InputError

__all__ = [
    "AuditError",
    "BudgetError",
    "InputError",
    "Release",
    "Report",
    "__version__",
    "check",
    "oracles",
    "release",
    "testers",
]

# Imported on first use, so that `audit --help` and the testers start fast.
_HOMES = {
    "AuditError": "sanitizers.errors",
    "BudgetError": "sanitizers.errors",
    "InputError": "sanitizers.errors",
    "Release": "audit.api",
    "Report": "audit.api",
    "check": "audit.api",
    "release": "audit.api",
}

if not TYPE_CHECKING:

    def __getattr__(name):
        if name in _HOMES:
            return getattr(import_module(_HOMES[name]), name)
        if name in __all__:
            return import_module(f"audit.{name}")
        raise AttributeError(f"module 'audit' has no attribute {name!r}")

    def __dir__():
        return __all__
