"""The disclosure card: docs/security.md, cut down to one report. Keep the two in step."""

from collections.abc import Sequence

from reports.model import Check, Disclosure, Privacy, Term
from sanitizers.tables import RecordedRelease

_TEXTS = {
    "Laplace noise": "Counts get discrete Laplace noise from OpenDP's exact sampler. Nothing "
    "seeds it or turns it off.",
    "Gaussian noise": "Counts get discrete Gaussian noise from OpenDP's exact sampler. Its price "
    "is added up in zero-concentrated DP (zCDP), and then stated as epsilon and delta.",
    "Thresholds": "A value that was not declared is shown only if its noisy count passes a "
    "threshold, and never if one unit alone holds it. This uses a part of delta.",
    "Bounding": "Only a limited number of each unit's rows is counted, and none that has no id.",
    "Second look": "Distances that the histograms left undecided were measured directly, with "
    "Laplace noise, and noisy max to choose among them. The stated epsilon includes this.",
    "Spends add up": "Releases of the same people add their epsilons, and their deltas. A ledger "
    "keeps each dataset's total. Checking a release again costs nothing.",
    "Runs share a cap": "The runs of a schedule are the exception: they add up in zCDP, to less "
    "than the sum of their epsilons, and share one delta.",
    "Declared batches": "The curator declared that nobody is in two batches, so the total counts "
    "only the largest. Nothing checks this.",
    "No ledger": "Nothing recorded this spend. Each rerun spends it again, and enough of them "
    "average the noise away.",
    "Total unknown": "A release file states its own spend. Only the curator's ledger knows what "
    "else was released of the same people.",
    "Tables add up": "Each table has its own guarantee. Someone who is in several is exposed to "
    "the sum.",
    "Trusted curator": "Whoever runs audit on the table sees its rows, and is trusted to run it "
    "honestly: a digest does not prove where a release came from. Whoever sees a release or a "
    "report need not be trusted.",
    "Public references": "A reference is read without noise, and its exact counts may appear.",
    "Facts about groups": "What is true of many people is what a report is for.",
    "Names and policy": "The policy, the flags, and the file's name, header and structure are "
    "taken to be public.",
    "Whether the data changed": "Unchanged data gets its stored release again. So two reports "
    "show, without noise, whether the table changed in between.",
    "People with several rows": "The guarantee is for one row, so they are protected less. The "
    "ledger cannot see that two datasets hold the same person.",
    "People with several ids": "The guarantee is for one id, so they are protected less. The "
    "ledger cannot see that two datasets hold the same person.",
    "Derived rows": "The guarantee fails for rows that depend on other people's, such as ranks.",
    "The curator's machine": "The ledger, error messages, temporary files, time and memory are "
    "outside the guarantee.",
}


def disclosure(
    privacy: Privacy,
    releases: Sequence[RecordedRelease],
    checks: Sequence[Check],
    *,
    has_other_table: bool,
    has_public_table: bool,
) -> Disclosure:
    """`privacy` is the audited table's. `releases` are all that the report rests on."""
    made = [recorded.release for recorded in releases]
    noises, origins = {r.guarantee.mechanism for r in made}, {r.origin for r in releases}
    has_looked = (
        any(check.second_look for check in checks)
        or any(release.second_look for release in made)
        or any(recorded.extra_epsilon for recorded in releases)
    )
    mechanisms = {
        "Laplace noise": "laplace" in noises,
        "Gaussian noise": "gaussian" in noises,
        "Thresholds": any(view.frequent for release in made for view in release.views),
        "Bounding": any(release.trimming for release in made),
        "Second look": has_looked,
    }
    composition = {
        "Spends add up": True,
        "Runs share a cap": any(release.guarantee.rho for release in made),
        "Declared batches": any(r.account and r.account.batches for r in releases),
        "Tables add up": has_other_table,
        "No ledger": "unrecorded" in origins,
        "Total unknown": "release file" in origins,
    }
    is_for_rows = privacy.max_rows is None
    not_protected = {
        "Public references": has_public_table,
        "Facts about groups": True,
        "Names and policy": True,
        "Whether the data changed": True,
        "People with several rows": is_for_rows,
        "People with several ids": not is_for_rows,
        "Derived rows": True,
        "The curator's machine": True,
    }
    return Disclosure(
        unit=privacy.unit,
        max_rows=privacy.max_rows,
        epsilon=privacy.epsilon,
        delta=privacy.delta,
        mechanisms=_terms(mechanisms),
        composition=_terms(composition),
        trust_model=_terms({"Trusted curator": True})[0],
        not_protected=_terms(not_protected),
    )


def _terms(applies: dict[str, bool]) -> tuple[Term, ...]:
    return tuple(Term(name=name, text=_TEXTS[name]) for name in applies if applies[name])
