"""The errors that a user can mend. A message names the cause and the mend, and quotes no cell."""


class AuditError(Exception):
    """A refusal. Nothing was spent."""


class InputError(AuditError):
    """Bad usage, policy or input."""


class BudgetError(AuditError):
    """The run would pass the dataset's privacy cap."""
