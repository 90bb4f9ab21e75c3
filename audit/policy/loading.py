"""From a policy file or a dict to a valid `Policy`."""

import codecs
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli  # A compiled `tomllib`: over three times as fast on long lists of values.
from pydantic import ValidationError

from audit.policy.errors import explain, explain_syntax
from audit.policy.model import FORMAT, Policy
from audit.policy.settings import overridden
from sanitizers.errors import InputError

PolicyLike = str | os.PathLike[str] | Mapping[str, Any] | None


def load_policy(policy: PolicyLike, settings: Mapping[str, Any]) -> tuple[Policy, Path]:
    """The policy with `settings` applied, and the folder that its paths start from."""
    if policy is None or isinstance(policy, Mapping):
        return _validated(policy or {}, "the policy", settings), Path()
    if not isinstance(policy, str | os.PathLike):
        raise InputError("`policy` must be the path of a TOML file, or a dict of the same shape.")
    path = Path(policy).expanduser()
    return _validated(_read(path), path.name, settings), path.parent


def _read(path: Path) -> dict[str, Any]:
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(
            f"Cannot read the policy {path}: {error.strerror}. Check the path, or write a "
            "starter with `audit init`."
        ) from None
    wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = raw.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError:
        raise InputError(f"The policy {path.name} is not UTF-8 text. Save it as UTF-8.") from None
    if not text.strip():
        raise InputError(f"The policy {path.name} is empty. Restore it, or leave out --policy.")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    try:
        return tomli.loads(text)
    except tomli.TOMLDecodeError as error:
        raise InputError(explain_syntax(str(error), text, path.name)) from None


def _validated(content: Mapping[str, Any], name: str, settings: Mapping[str, Any]) -> Policy:
    if isinstance(content.get("format"), int) and content["format"] > FORMAT:
        raise InputError(
            f"{name} has format {content['format']}, and this version of audit reads up to "
            f"{FORMAT}. Upgrade audit."
        )
    try:
        return Policy.model_validate(overridden(content, settings))
    except ValidationError as error:
        raise InputError(explain(error, name, settings)) from None
