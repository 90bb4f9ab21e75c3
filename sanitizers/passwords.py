"""Finding the password in a database's address, however the address was mistyped.

Where the end of a password is in doubt, more is hidden rather than less.
"""

import re

MASK = "***"

# A password may hold any character, so it runs to the last @, or to the next `key=`.
_AFTER_USER = r"(?P<secret>(?!\*\*\*@[^@]*$).+)@"
_SERVERS = "(?:postgres|mysql|mariadb|mssql|mongodb)"
_CERTAIN = tuple(
    re.compile(pattern, re.IGNORECASE | re.DOTALL)
    for pattern in (
        # scheme://user:password@host, with any slashes or with no colon before them.
        rf"(?<=\w\w)(?::[/\\]{{1,9}}|//)[^\s:/\\]{{0,256}}:{_AFTER_USER}",
        # The same with no slash, or with one slash and no colon.
        rf"\b{_SERVERS}[\w+]{{0,32}}[:/][^\s:/]{{0,256}}:{_AFTER_USER}",
        # With no scheme, but with a port or a database after the host.
        rf"^\w+:(?![\s/\\]){_AFTER_USER}[\w.-]*(?::\d|/)",
        # jdbc:oracle:thin:user/password@host
        rf"\bjdbc:[\w:]{{1,256}}/(?!/){_AFTER_USER}",
        r"(?:password|passwd|pwd|(?<![a-z])pass)(?:\s{0,9}=\s{0,9}+|%3D)(?!\*\*\*)"
        r"""(?P<secret>(?:'(?:\\.|[^'\\])*+'|"(?:\\.|[^"\\])*+"|\{(?:\}\}|[^}])*+\}|.)"""
        r".*?)(?=[&;\s](?:host|port|user|uid|dbname|database|server|sslmode)=|\Z)",
    )
)
# user:password@host, which could also be an ordinary name.
_LIKELY = re.compile(rf"(?<=\w)(?<!\b[A-Za-z](?=:[/\\])):(?![\s/\\]){_AFTER_USER}", re.DOTALL)


def holds_password(text: str) -> bool:
    """Whether `text` is, beyond fair doubt, an address with a password in it."""
    return any(pattern.search(text) for pattern in _CERTAIN)


def password_spans(text: str) -> list[tuple[int, int]]:
    """Where anything that may be a password starts and ends, in order and without overlap."""
    patterns = (*_CERTAIN, _LIKELY) if "@" in text else _CERTAIN[-1:]
    spans: list[tuple[int, int]] = []
    for start, end in sorted(m.span("secret") for p in patterns for m in p.finditer(text)):
        if spans and start <= spans[-1][1]:
            start, end = spans[-1][0], max(end, spans.pop()[1])
        spans.append((start, end))
    return spans


def redacted(text: str) -> str:
    """`text` with each password masked."""
    for start, end in reversed(password_spans(text)):
        text = text[:start] + MASK + text[end:]
    return text
