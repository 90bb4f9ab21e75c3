"""A policy file: reading it once, parsing it, and finding the tables that it names."""

import codecs
import os
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from audit.policy.syntax import TOO_DEEP, explain_syntax
from sanitizers.errors import InputError
from sanitizers.model.files import file_path
from sanitizers.passwords import password_spans

_MOST_BYTES = 1 << 28


@dataclass(frozen=True)
class PolicyFile:
    """The text of a policy. It is kept, because a pipe can be read only once."""

    path: Path
    text: str = field(repr=False)

    @classmethod
    def read(cls, location: str | os.PathLike[str]) -> "PolicyFile":
        """Read UTF-8 or marked UTF-16 text, without parsing it yet."""
        path = file_path(location, "the policy")
        try:
            with path.open("rb") as file:
                raw = file.read(_MOST_BYTES + 1)
        except OSError as error:
            raise InputError(
                f"Cannot read the policy {path}: {error.strerror}. Check the path, or write a "
                "starter with `audit init`."
            ) from None
        if len(raw) > _MOST_BYTES:
            raise InputError(f"{path.name} is too large to be a policy. Check the path.")
        wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        try:
            text = raw.decode("utf-16" if wide else "utf-8-sig")
        except UnicodeDecodeError:
            raise InputError(
                f"The policy {path.name} is not UTF-8 text. Save it as UTF-8."
            ) from None
        return cls(path, text.replace("\r\n", "\n").replace("\r", "\n"))

    @cached_property
    def content(self) -> dict[str, Any]:
        """The parsed TOML. A syntax error is an `InputError` that names the likely mistake."""
        import tomli  # A compiled `tomllib`: over three times as fast on long lists of values.

        name = self.path.name
        if not self.text.strip():
            raise InputError(f"The policy {name} is empty. Restore it, or leave out --policy.")
        try:
            return tomli.loads(self.text)
        except RecursionError:
            message = f"The policy {name} {TOO_DEEP}"
        except tomli.TOMLDecodeError as error:
            message = explain_syntax(str(error), self.text, name)
        except ValueError:
            message = f"The policy {name} holds a number with too many digits. Shorten it."
        raise InputError(message)  # Not chained: the parser's error holds the whole text.


def located(written: str, folder: Path) -> str | Path:
    """The location of a table that a policy in `folder` names.

    A URL or connection string is returned as written, so that its password can still be masked.
    """
    path = folder / os.path.expanduser(written)  # noqa: PTH111 (never raises)
    is_address = "://" in written or (password_spans(written) and not os.path.lexists(path))
    return written if is_address else path
