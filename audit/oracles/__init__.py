"""Access to a distribution by samples and queries: the protocols, and ready-made oracles."""

from audit.oracles.noisy import NoisyOracle
from audit.oracles.protocols import CumulativeOracle, DualOracle, EvalOracle, OracleError
from audit.oracles.steps import ArrayOracle, StepOracle, UniformOracle

__all__ = [
    "ArrayOracle",
    "CumulativeOracle",
    "DualOracle",
    "EvalOracle",
    "NoisyOracle",
    "OracleError",
    "StepOracle",
    "UniformOracle",
]
