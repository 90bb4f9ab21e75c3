"""The report's data model. Its JSON form is a public contract; every figure in it is noisy."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

Verdict = Literal["pass", "fail", "inconclusive"]
Measure = Literal["distance", "bits", "count", "fraction", "ratio"]
Metric = Literal["tv", "ks", "linf", "psi", "js", "hellinger", "wasserstein", "drift"]

# The kinds of check that compare the two headers. Their figures are exact, as headers are public.
LOST_COLUMN, NEW_COLUMN = "lost_column", "new_column"
# The label of the rows whose values have no bar of their own. They need not be the rarer ones.
OTHER_VALUES = "(all other values)"


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)


class Figure(_Part):
    """An estimate and its interval. All intervals of a report hold together."""

    estimate: float
    low: float
    high: float


class Count(_Part):
    """A whole-number estimate and its interval."""

    estimate: int
    low: int
    high: int


class Privacy(_Part):
    """What one private table's release guarantees, and what it cost."""

    epsilon: float
    delta: float
    charged_epsilon: float = Field(description="0 when a release was reused or handed over.")
    total_epsilon: float = Field(description="The ledger's total; `epsilon` if none was kept.")
    unit: str = Field(description="`row`, or the column that names the protected unit.")
    max_rows: int | None = None
    mechanism: Literal["laplace", "gaussian"]
    origin: Literal["charged", "reused", "release file", "unrecorded"]
    cap: float | None = None
    total_delta: float | None = Field(default=None, description="Goes with the ledger's total.")
    rho: float | None = Field(default=None, description="A scheduled run's price in zCDP.")
    runs: int | None = Field(default=None, description="The releases that the cap is spread over.")
    runs_left: int | None = Field(default=None, description="With batches: in the fullest one.")
    batch: str | None = Field(default=None, description="The batch that this run was charged to.")
    plain_sum_epsilon: float | None = Field(
        default=None,
        description="Set if the curator declared that nobody is in two batches: the total that "
        "holds even if that is wrong.",
    )


class Bounding(_Part):
    """What keeping at most `max_rows` rows a unit left out."""

    units: Count
    trimmed_units: Count
    dropped_rows: Count = Field(description="Counting at most `counted_per_unit` for one unit.")
    counted_per_unit: int
    rows_without_unit: Count | None = Field(
        default=None, description="Rows with no id, which are left out. Null in format 1."
    )


class Table(_Part):
    """A private table, as its release describes it."""

    source: str
    release_digest: str
    privacy: Privacy
    rows: Count
    bounding: Bounding | None = None


class OracleUse(_Part):
    """The oracle that a check asked, its certificate, and how often it was asked."""

    model: Literal["dual", "cumulative-dual"]
    gamma: float = Field(description="Certified cells are right within a factor 1 + gamma.")
    uncertified_mass: float
    samples: int
    evaluations: int


class Group(Figure):
    """A check's result in one group of `by`.

    For parity, the figure is the group's rate over the highest rate, or its difference from it.
    """

    group: str
    verdict: Verdict
    rows: int = Field(description="An estimate.")
    size: Count | None = Field(default=None, description="Parity: the group's rows.")
    rate: Figure | None = Field(default=None, description="Parity: the share that has the outcome.")
    counted: Literal["yes", "no", "maybe"] | None = Field(
        default=None,
        description="Parity: whether the group is large enough to count. If `no`, ignore its "
        "verdict.",
    )


class Pair(Figure):
    """The distance between the two sides' joint distributions of a pair of columns."""

    columns: tuple[str, ...]


class Mover(_Part):
    """A released cell's share of the rows on each side of a comparison. Both are estimates."""

    cell: str
    share: float
    other_share: float


class SharePair(Mover):
    """One bar of two tables that are shown side by side."""

    ordered: bool = Field(default=False, description="A bin that adjoins its ordered neighbours.")

    def joined(self, following: "SharePair") -> "SharePair":
        """This bin and the next as one."""
        first, last = self.cell.split(" to ")[0], following.cell.split(" to ")[-1]
        return SharePair(
            cell=f"{first} to {last}",
            share=self.share + following.share,
            other_share=self.other_share + following.other_share,
            ordered=True,
        )


class Seen(_Part):
    """What a count of distinct values rests on, in a column whose values are not declared."""

    values: int = Field(description="Values that are common enough to be released.")
    other_rows: int = Field(description="The most rows that all other values can hold together.")


class Check(Figure):
    """One check. With `by`, the figure covers the worst group's value."""

    name: str
    kind: str
    columns: tuple[str, ...]
    cells: Literal["values", "bins"]
    verdict: Verdict
    gate: bool = Field(description="Whether this verdict counts toward the report's.")
    method: Literal["exact", "sample"]
    oracle: OracleUse
    second_look: bool = Field(
        default=False, description="Whether a direct measurement narrowed the histograms' interval."
    )
    statistic: str = Field(description="What was measured, as a plain noun phrase.")
    measure: Measure
    metric: Metric | None = None
    min: float | None = None
    max: float | None = None
    tolerance: float = 0.0
    within_tolerance: bool = Field(
        default=False, description="Failed only by being this near a limit."
    )
    reason: str | None = Field(default=None, description="Why the check is inconclusive.")
    advice: str | None = Field(default=None, description="What would decide it.")
    by: str | None = None
    groups: tuple[Group, ...] = ()
    ordered_groups: bool = Field(
        default=False, description="The groups are periods or ranges, and come in their order."
    )
    worst_group: str | None = None
    ungrouped_share: Figure | None = None
    movers: tuple[Mover, ...] = Field(default=(), description="The cells that differ most.")
    pairs: tuple[Pair, ...] = Field(
        default=(), description="Fidelity: the pairs of columns that differ most."
    )
    side_by_side: tuple[SharePair, ...] = Field(
        default=(), description="The two tables' distributions, cut down to what a page can show."
    )
    chance: float | None = Field(
        default=None,
        description="Set if the check failed by no more than two random samples of these sizes "
        "can differ: about the most that they do.",
    )
    batch_marker: bool = Field(
        default=False, description="The column looks like the batch's own date or serial number."
    )
    seen: Seen | None = None
    explained_share: float | None = Field(
        default=None,
        description="Of `dependence`: the estimate over the second column's entropy. An estimate.",
    )

    @property
    def is_of_headers(self) -> bool:
        """Whether this is the line of a lost or a new column."""
        return self.kind in (LOST_COLUMN, NEW_COLUMN)


class Bar(Count):
    """Rows in one cell, or in a run of neighbouring cells."""

    label: str
    special: bool = Field(
        default=False, description="Not a value: (missing), (other) and the like."
    )


class Histogram(_Part):
    """A noisy histogram, cut down to what a page can show."""

    columns: tuple[str, ...]
    type: Literal["category", "integer", "number", "date", "time", "first digit", "joint"]
    cells: Literal["values", "bins"]
    ordered: bool
    bars: tuple[Bar, ...]


class Term(_Part):
    """One entry of a disclosure card."""

    name: str
    text: str


class Disclosure(_Part):
    """The card for a compliance file: what is promised of the audited table, and what is not."""

    unit: str = Field(description="`row`, or the column that names the protected unit.")
    max_rows: int | None = None
    epsilon: float
    delta: float
    mechanisms: tuple[Term, ...]
    composition: tuple[Term, ...]
    trust_model: Term
    not_protected: tuple[Term, ...]


class Findings(_Part):
    """The whole report."""

    format: Literal[1] = 1
    verdict: Verdict
    confidence: float
    privacy: Privacy
    rows: Count
    checks: tuple[Check, ...]
    mode: Literal["policy", "profile"] = Field(description="`profile`: no check was written.")
    source: str
    bounding: Bounding | None = None
    against: tuple[Table, ...] = ()
    references: tuple[str, ...] = Field(
        default=(), description="The public tables that were read. In a history, see the notes."
    )
    ignored: tuple[str, ...] = Field(default=(), description="The columns that were left out.")
    histograms: tuple[Histogram, ...] = ()
    notes: tuple[str, ...] = ()
    next_step: str | None = None
    disclosure: Disclosure | None = None
    version: str
    policy_digest: str
    release_digest: str


class Unanswered(_Part):
    """A check that a stored release does not hold the counts for."""

    estimate: None = None
    low: None = None
    high: None = None
    name: str
    kind: str
    columns: tuple[str, ...]
    verdict: Literal["inconclusive"] = "inconclusive"
    gate: bool
    reason: str

    @property
    def is_of_headers(self) -> bool:
        return False


class Run(_Part):
    """A policy's checks on one stored release. Its intervals hold together at the confidence."""

    number: int = Field(description="Its place in the history, from 1.")
    time: str = Field(description="When it was made or audited again, in ISO 8601 and UTC.")
    verdict: Verdict
    checks: tuple[Check | Unanswered, ...] = Field(description="In the policy's order.")
    batch: str | None = None
    source: str
    rows: Count
    epsilon: float = Field(description="Of this release alone.")
    release_digest: str


class History(Findings):
    """The report on a dataset's latest release, with its total as the guarantee, and all runs."""

    runs: tuple[Run, ...] = Field(description="Oldest first.")
