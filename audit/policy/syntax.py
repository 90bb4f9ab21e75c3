"""Turning a TOML parser's error into a sentence that names the likely mistake."""

import re

from sanitizers.passwords import password_spans

TOO_DEEP = "is nested too deeply. Take out the extra levels of brackets."

_LONGEST_SHOWN = 80
_REWRITE = "Rewrite it with `key = value` lines; `audit init` writes one to start from."

# Patterns for the first line that is neither blank nor a comment.
_OTHER_FORMATS = (
    (r'\{\s*"kind"\s*:\s*"audit\.release"', "a release, not TOML. Give it as SOURCE or --against."),
    (r"""\{|\[\s*(?:\{|$)""", f"JSON, but a policy is TOML. {_REWRITE}"),
    (
        r"---|%YAML|- |(?:privacy|input|columns|checks) *:|[\w-]+:(?: [^=]*)?$",
        f"YAML, but a policy is TOML. {_REWRITE}",
    ),
    (r"<", f"XML or HTML, but a policy is TOML. {_REWRITE}"),
    (r"```", "in a Markdown code block. Take out the lines with ```."),
    (r"[^=\[]*\w\"?[,;\t][^=]*$", "a table, not TOML. Give a table as SOURCE or --against."),
)
_BY_SUFFIX = {"yaml": "YAML", "yml": "YAML", "json": "JSON"}

# Patterns for the line at fault, each with its hint, the likeliest first. The second list is
# matched after quoted text has been emptied.
_MISTAKES_IN_LINE = (
    ("[=\\[,] *[\u201c\u201d\u2018\u2019\u00ab\u00bb]", 'Use straight quotes: "'),
    (r'^[^"]*"[^"]*\\(?![\\"])', "Write a path with / or in single quotes."),
)
_MISTAKES_OUTSIDE_QUOTES = (
    ("[\u201c\u201d\u2018\u2019\u00ab\u00bb]", 'Use straight quotes: "'),
    (r"^(?://|;|/\*|--)|\s//", "Start a comment with #."),
    (r"""^[^\[=]*:(?:\s|$)|^\w+:|\{[^=]*:""", "Write = between a key and its value, not a colon."),
    (r"==|:=|=>|<-", "Write a single = between a key and its value."),
    (r"^[^=]*[<>]", "Write a limit with =, as in max = 0.05 or min = 3."),
    (
        r"[=\[,]\s*(?:True|False|TRUE|FALSE|(?i:yes|no|on|off))\s*(?:[,\]}]|$)",
        "Write true or false, in lower case; or put text in quotes.",
    ),
    (
        r"[=\[,]\s*(?i:none|null|nil|~)\s*(?:[,\]}]|$)",
        "TOML has no empty value. Leave the key out.",
    ),
    (r"[=\[,]\s*[-+]?\.\d", "Write a digit before the point: 0.5, not .5."),
    (r"[=\[,]\s*[-+]?\d+\.(?![\d.])", "Write a digit after the point: 5.0, not 5."),
    (r"\d ?%", "Write a percentage as a fraction: 0.05 for 5%."),
    (r"\d+/\d+/\d|\d+\.\d+\.\d{4}|\d{4}-\d-|\d{4}-\d\d-\d\b", "Write a date as 2024-01-31."),
    (r"= *\d+,\d", "Write numbers with a point and no thousands mark: 0.05."),
    (r"[=\[,]\s*0\d+\s*(?:[,\]}]|$)", 'Quote a code with a leading zero: "007".'),
    (r"= *\[?\d+ *(?:\.\.+|-|to|:) *\d+\]?$", "Write a range as a list: [0, 99]."),
    (r"= *[\d.]+ *[/*^]", "Write one number, such as 0.05 or 1e-6, not a calculation."),
    (r"= *\(|= *\{[^=]*\}", "Write a list in square brackets: [1, 2]."),
    (r'= *"" *, *"', 'Write a list in square brackets: ["a", "b"].'),
    (r'"" +"|= *\[.*\d +\d', "Put a comma between the items of a list."),
    (r"^[^=\[]*=.*[,;]$", "Take the comma or semicolon off the end of the line."),
    (r"=$", "Give the key a value, or leave it out."),
    (r"^\[\[[^\]]*\]?$|^\[[^\[\]]*(?:\]\])?$", "Match the brackets: [privacy], or [[checks]]."),
    (
        r"""^\[|^[^=]*[^\w\s.="-]|\w \w+ *=|^[^=]*[^\x00-\x7f]""",
        'Quote a name with spaces or accents: "net pay".',
    ),
    (r"^\w+ +[^=]+$", "Write = between a key and its value."),
)
_GENERAL_HINT = 'Put text in quotes, as in column = "age", and close each bracket.'
ONE_HEADING_A_CHECK = "Head each check with [[checks]], in double brackets."


def explain_syntax(error: str, text: str, policy_name: str) -> str:
    """A message for the parser's `error`. It shows the line if that is TOML with no secret."""
    lines = text.rstrip().split("\n")
    if other := _other_format(lines, policy_name):
        return f"The policy {policy_name} is {other}"
    number = re.search(r"line (\d+)", error)
    line = lines[min(int(number[1]), len(lines)) - 1 if number else -1].strip()
    hint = _hint(line[:1000], error)
    is_safe = re.search(r"^\[|=", line) and not re.search(r"(?i):.*:|:/|@|passw|pwd|secret", line)
    shown = f" It reads: {line[:_LONGEST_SHOWN]}" if is_safe and not password_spans(line) else ""
    return f"The policy {policy_name} is not valid TOML: {error}. {hint}{shown}"


def _other_format(lines: list[str], policy_name: str) -> str | None:
    """What the file is instead, such as YAML or a table, if it is not TOML at all."""
    first = next((s for line in lines if (s := line.strip()) and not s.startswith("#")), "")
    for pattern, what in _OTHER_FORMATS:
        if re.match(pattern, first[:1000]) and not first.startswith(("//", ";")):
            return what
    named = _BY_SUFFIX.get(policy_name.rpartition(".")[2].lower())
    return f"{named}, but a policy is TOML. {_REWRITE}" if named and "=" not in first else None


def _hint(line: str, error: str) -> str:
    if re.search("Cannot (?:overwrite|mutate|redefine)|twice", error):
        if re.match(r"\[+\s*checks\s*\]", line):
            return ONE_HEADING_A_CHECK
        if line.startswith("["):
            return "That heading is there twice. Put its keys under one."
        return "That key is set twice. Is a heading above it, such as [[checks]], still behind a #?"
    if "Unclosed array" in error and re.match(r"\[+[A-Za-z]|\w+ *=[^\[]*$", line):
        return "Close the list above this line with ]."
    code = re.sub(r""""(?:\\.|[^"\\])*"|'[^']*'""", '""', line).partition("#")[0].strip()
    for mistakes, text in ((_MISTAKES_IN_LINE, line), (_MISTAKES_OUTSIDE_QUOTES, code)):
        for pattern, hint in mistakes:
            if re.search(pattern, text):
                return hint
    return _GENERAL_HINT
