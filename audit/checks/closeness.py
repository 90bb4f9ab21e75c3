"""Has the table drifted from another private table, or from an earlier release?"""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from audit.checks.base import CheckContext
from audit.checks.distance import DistanceCheck
from audit.checks.fields import path_as_text
from audit.oracles.release import ReleaseOracle, required


class Closeness(DistanceCheck):
    """The distance from a second private table or release."""

    kind: Literal["closeness"]
    against: Annotated[str | None, BeforeValidator(path_as_text)] = Field(
        default=None, description="A table or a release file. Unset: --against."
    )

    @property
    def compares_tables(self) -> bool:
        return True

    @property
    def other_table(self) -> str | None:
        return self.against or None

    def describe(self, columns: str) -> str:
        return f"{self.distance_of(columns)} between the two tables"

    def compared_with(self, context: CheckContext) -> ReleaseOracle:
        return required(context.other)
