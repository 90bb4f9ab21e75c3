"""Every kind of check that a policy can name. docs/extending.md says how to add one."""

from typing import Annotated

from pydantic import Field

from audit.checks.closeness import Closeness
from audit.checks.dependence import Dependence
from audit.checks.distinct import Distinct
from audit.checks.entropy import Entropy
from audit.checks.fidelity import Fidelity
from audit.checks.identity import Identity
from audit.checks.parity import Parity
from audit.checks.rarity import Rarity
from audit.checks.risk import Risk
from audit.checks.share import Share
from audit.checks.uniformity import Uniformity

AnyCheck = Annotated[
    Uniformity
    | Identity
    | Closeness
    | Entropy
    | Distinct
    | Share
    | Rarity
    | Parity
    | Dependence
    | Fidelity
    | Risk,
    Field(discriminator="kind"),
]
