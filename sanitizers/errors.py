"""The errors that a user can mend. A message names the cause and the mend, and quotes no cell."""

from sanitizers.passwords import redacted


class AuditError(Exception):
    """A refusal. Nothing was spent."""

    def __init__(self, *args: object) -> None:
        super().__init__(*(redacted(arg) if isinstance(arg, str) else arg for arg in args))


class InputError(AuditError):
    """Bad usage, policy or input."""


class BudgetError(AuditError):
    """The run would pass the dataset's privacy cap."""
