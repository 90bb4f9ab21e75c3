"""The metrics that a distance check can name. A new one is a `Distance`, and a line here."""

from dataclasses import dataclass
from typing import Annotated

from pydantic import AfterValidator, WithJsonSchema

from audit.testers.comparison import Distance
from audit.testers.divergences import Hellinger, JensenShannon, LargestChange, PopulationStability
from audit.testers.ks import LargestGap
from audit.testers.tv import TotalVariation
from audit.testers.wasserstein import Wasserstein
from sanitizers.model.names import suggestion


@dataclass(frozen=True)
class Metric:
    """`phrase` is its name in a sentence. One that `needs_order` takes one ordered column.

    One that `has_units` is in those of that column.
    """

    phrase: str
    statistic: type[Distance]
    needs_order: bool = False
    has_units: bool = False

    @property
    def is_at_most_one(self) -> bool:
        return not self.has_units and self.statistic.ceiling <= 1


METRICS = {
    "tv": Metric("distance", TotalVariation),
    "ks": Metric("largest cumulative gap", LargestGap, needs_order=True),
    "linf": Metric("largest change in a share", LargestChange),
    "psi": Metric("population stability index", PopulationStability),
    "js": Metric("Jensen-Shannon distance", JensenShannon),
    "hellinger": Metric("Hellinger distance", Hellinger),
    "wasserstein": Metric("Wasserstein distance", Wasserstein, needs_order=True, has_units=True),
}


def _known(name: str) -> str:
    if name not in METRICS:
        raise ValueError(f"there is no metric {name!r}. {suggestion(name, METRICS)}")
    return name


MetricName = Annotated[
    str, AfterValidator(_known), WithJsonSchema({"type": "string", "enum": list(METRICS)})
]
