"""The base of every stored or declared value."""

import hashlib
import json

from pydantic import BaseModel, ConfigDict


class Frozen(BaseModel):
    """Immutable and hashable; refuses unknown keys, NaN and infinity."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


def digest_of(content: object) -> str:
    """SHA-256 of JSON values, whatever the order of their keys. Stored files depend on it."""
    text = json.dumps(content, sort_keys=True, check_circular=False)
    return hashlib.sha256(text.encode()).hexdigest()
