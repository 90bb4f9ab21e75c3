"""The report as one HTML page that runs nothing and fetches nothing."""

import re
from base64 import b64encode
from functools import cache
from hashlib import sha256
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template
from markupsafe import Markup

from reports.model import Findings
from reports.outline import outline
from reports.prose import CODE, WithCode
from reports.text import FLAG_WITH_NAME, MARKS, printable

__all__ = ["render"]

_FOLDER = Path(__file__).parent


def render(findings: Findings, details: bool = False) -> str:
    """The page is ASCII, so that it survives any encoding."""
    style = (_FOLDER / "page.css").read_text(encoding="ascii")
    page = _template().render(
        report=outline(findings, details),
        style=Markup(style),
        style_hash=b64encode(sha256(style.encode()).digest()).decode(),
    )
    return page.encode("ascii", "xmlcharrefreplace").decode("ascii")


@cache
def _template() -> Template:
    environment = Environment(
        loader=FileSystemLoader(_FOLDER),
        autoescape=True,
        finalize=_shown,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["percent"] = lambda fraction: f"{fraction:.2%}"
    environment.filters["split_at_code"] = _split_at_code
    environment.globals["marks"] = MARKS
    return environment.get_template("page.html")


def _split_at_code(text: str, has_flags: bool) -> list[str]:
    """Plain text and code, in turns."""
    patterns = [CODE] * isinstance(text, WithCode) + [FLAG_WITH_NAME] * has_flags
    pieces = re.split(f"({'|'.join(patterns)})", text) if patterns else [text]
    return [piece.strip("`") for piece in pieces] if isinstance(text, WithCode) else pieces


def _shown(value: object) -> object:
    return value if isinstance(value, Markup) else printable(str(value))
