"""The disclosure card in words: whole, and in one short paragraph."""

from dataclasses import dataclass

from reports.model import Disclosure
from reports.outline.labels import Fact
from reports.outline.privacy import amounts

_NAMED_IN_BRIEF = 2


@dataclass(frozen=True)
class Card:
    """`parts` holds each heading with its paragraphs."""

    parts: list[tuple[str, list[str]]]
    brief: Fact


def card(disclosure: Disclosure) -> Card:
    """The brief form leaves out the unit, epsilon and delta, as it follows the guarantee."""
    unit = "One row."
    if disclosure.max_rows:
        unit = f"All rows of one {disclosure.unit}. At most {disclosure.max_rows:,} of them count."
    terms = amounts(disclosure.epsilon, disclosure.delta)
    listed = {
        "Mechanisms": disclosure.mechanisms,
        "Composition": disclosure.composition,
        "Trust model": (disclosure.trust_model,),
        "Not protected": disclosure.not_protected,
    }
    parts = [
        ("Unit", [unit]),
        ("Guarantee", [f"Differential privacy at {terms}, for adding or removing one unit."]),
        *((label, [f"{t.name}. {t.text}" for t in entries]) for label, entries in listed.items()),
    ]
    used = ", ".join(_in_a_sentence(term.name) for term in disclosure.mechanisms)
    exposed = ", ".join(term.name.lower() for term in disclosure.not_protected[:_NAMED_IN_BRIEF])
    brief = f"Made with: {used}. The curator is trusted. Not protected: {exposed}, and more."
    return Card(parts, Fact("Disclosure", f"{brief} --details shows the whole card."))


def _in_a_sentence(mechanism: str) -> str:
    """Each kind of noise is named after a person."""
    return mechanism if mechanism.endswith("noise") else mechanism.lower()
