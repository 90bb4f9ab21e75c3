"""Every kind of check that a policy can name. A new kind is a new file, and a name here."""

from typing import Annotated

from pydantic import Field

from audit.checks.closeness import Closeness
from audit.checks.dependence import Dependence
from audit.checks.distinct import Distinct
from audit.checks.entropy import Entropy
from audit.checks.identity import Identity
from audit.checks.rarity import Rarity
from audit.checks.risk import Risk
from audit.checks.share import Share
from audit.checks.uniformity import Uniformity

AnyCheck = Annotated[
    Uniformity | Identity | Closeness | Entropy | Distinct | Share | Rarity | Dependence | Risk,
    Field(discriminator="kind"),
]
