"""The metrics that a distance check can name. A new one is a `Distance`, and a line here."""

from dataclasses import dataclass
from typing import Annotated

from pydantic import AfterValidator, WithJsonSchema

from audit.testers.comparison import Distance
from audit.testers.ks import LargestGap
from audit.testers.tv import TotalVariation
from sanitizers.model.names import suggestion


@dataclass(frozen=True)
class Metric:
    """`phrase` is its name in a sentence. One that `needs_order` takes one ordered column."""

    phrase: str
    statistic: type[Distance]
    needs_order: bool = False


METRICS = {
    "tv": Metric("distance", TotalVariation),
    "ks": Metric("largest cumulative gap", LargestGap, needs_order=True),
}


def _known(name: str) -> str:
    if name not in METRICS:
        raise ValueError(f"there is no metric {name!r}. {suggestion(name, METRICS)}")
    return name


MetricName = Annotated[
    str, AfterValidator(_known), WithJsonSchema({"type": "string", "enum": list(METRICS)})
]
