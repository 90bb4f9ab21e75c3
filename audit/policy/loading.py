"""From a policy file or a dict to a valid `Policy`."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from audit.policy.errors import explain, mistaken_heading, mistaken_reference
from audit.policy.file import PolicyFile
from audit.policy.model import FORMAT, Policy
from audit.policy.settings import overridden
from audit.policy.syntax import TOO_DEEP
from sanitizers.errors import InputError
from sanitizers.passwords import holds_password

PolicyLike = str | os.PathLike[str] | Mapping[str, Any] | PolicyFile | None

# Only the weights of a joint reference nest, by one level for each column.
_MOST_LEVELS = 64
_NESTING = (Mapping, list, tuple)


def load_policy(policy: PolicyLike, settings: Mapping[str, Any]) -> tuple[Policy, Path]:
    """The policy with `settings` applied, and the folder that its paths start from."""
    if policy is None or isinstance(policy, Mapping):
        return _validated(policy or {}, "the policy", Path(), settings), Path()
    if isinstance(policy, str | os.PathLike):
        policy = PolicyFile.read(policy)
    if not isinstance(policy, PolicyFile):
        raise InputError("`policy` must be the path of a TOML file, or a dict of the same shape.")
    folder = policy.path.parent
    return _validated(policy.content, policy.path.name, folder, settings), folder


def _validated(
    content: Mapping[str, Any], name: str, folder: Path, settings: Mapping[str, Any]
) -> Policy:
    if _is_too_deep(content):
        raise InputError(f"The policy {TOO_DEEP}")
    if isinstance(content.get("format"), int) and content["format"] > FORMAT:
        raise InputError(
            f"{name} has format {content['format']}, and this version of audit reads up to "
            f"{FORMAT}. Upgrade audit."
        )
    try:
        policy = Policy.model_validate(overridden(content, settings))
    except ValidationError as error:
        mistake = mistaken_heading(content)
        message = f"In {name}: {mistake}" if mistake else explain(error, name, settings)
    else:
        _require_plain_dataset_names(policy)
        if not (mistake := mistaken_reference(policy, folder)):
            return policy
        message = f"In {name}, {mistake}"
    raise InputError(message)  # Not chained: pydantic's error quotes the policy's values.


def _is_too_deep(content: Mapping[str, Any]) -> bool:
    level: list[Any] = [content]
    for _ in range(_MOST_LEVELS):
        inner = (v for part in level for v in (part.values() if hasattr(part, "keys") else part))
        nested = (v for v in inner if type(v) is not str and isinstance(v, _NESTING))
        level = list({id(v): v for v in nested}.values())
    return bool(level)


def _require_plain_dataset_names(policy: Policy) -> None:
    if any(
        holds_password(n or "") for n in (policy.privacy.dataset, policy.privacy.against_dataset)
    ):
        raise InputError(
            "A dataset's name is stored in the ledger and shown, so it cannot be an address with "
            "a password. Give a plain name, such as orders."
        )
