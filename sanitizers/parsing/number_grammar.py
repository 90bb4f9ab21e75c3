"""How numbers are written. Every pattern means the same in RE2 and in Java.

The patterns apply to cleaned text in lower case. A text has a point reading if it matches
`POINT_NUMBER`, and a comma reading if it matches `COMMA_NUMBER`. The value of a reading is:

1. Infinity if the text matches `INFINITE`. Otherwise:
2. Delete each match of `DECORATION`, then of `POINT_GROUPING` (or `COMMA_GROUPING`).
3. Replace `,` by `.`, and each match of `MINUS` by `-`.
4. Append `e-2` if the text holds `%`.
5. Take the nearest double. Overflow gives infinity.

It is negated if the text matches `NEGATIVE`. Its first significant digit is the group of
`FIRST_DIGIT` in what `DECORATION` leaves; with no match, the number is zero or infinite.
"""

MINUS = "[-\u2212\u2013]"

_SIGN = rf"(?:\+|{MINUS})"
_SPACE = "[ \xa0\u2009\u202f]"
_APOSTROPHE = "['\u2019]"
_CURRENCY = (
    "(?:[$\xa2-\xa5\u0e3f\u20a0-\u20bf\uffe5]|(?:us|ca?|au?|nz|hk|mx|r|s)[$]"
    "|usd|eur|gbp|chf|jpy|cny|inr|cad|aud|nzd|brl|mxn|sek|nok|dkk|pln|czk|zar"
    "|kr|z[\u0142\u0141]|k[\u010d\u010c])"
)
_EXPONENT = f"e{_SIGN}?[0-9]+"
_INFINITY = "(?:inf|infinity|\u221e)"


def _grouped(mark: str) -> str:
    return f"[1-9][0-9]{{0,2}}(?:{mark}[0-9]{{3}})+"


def _number(fraction: str, grouped: str) -> str:
    bare = f"(?:[0-9]+(?:{fraction}[0-9]*)?|{fraction}[0-9]+)"
    whole = f"(?:{grouped}|{_grouped(_SPACE)}|{_grouped(_APOSTROPHE)})"
    amount = f"(?:{bare}|{whole}(?:{fraction}[0-9]*)?)"
    before, after = f"{_CURRENCY}{_SPACE}*", f"{_SPACE}*(?:{_CURRENCY}|%)"
    unsigned = f"(?:{before}{amount}|{amount}(?:{after})?|{bare}{_EXPONENT})"
    forms = (
        f"(?:{_SIGN}{_SPACE}?)?{unsigned}",
        f"{_SIGN}?{_INFINITY}",
        f"{unsigned}{MINUS}",
        rf"\({_SPACE}*{unsigned}{_SPACE}*\)",
        rf"{before}(?:{_SIGN}{amount}|\({amount}\))",
        rf"\({amount}\){after}",
    )
    return f"^(?:{'|'.join(forms)})$"


_INDIAN = "[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"

POINT_NUMBER = _number(r"\.", f"{_grouped(',')}|{_INDIAN}")
COMMA_NUMBER = _number(",", _grouped(r"\."))

INFINITE = f"{_INFINITY}$"
# The dash in `12,-` stands for no cents, not for a minus.
NEGATIVE = rf"^[^0-9]*{MINUS}|[^.,]{MINUS}$|\("
DECORATION = "^[^0-9.,]+|[^0-9]+$"
POINT_GROUPING = f",|{_SPACE}|{_APOSTROPHE}"
COMMA_GROUPING = rf"\.|{_SPACE}|{_APOSTROPHE}"
FIRST_DIGIT = "^[^1-9e]*([1-9])"
