"""Users' text in a cell: never a formula, and the same when it is read back.

Both devices are Excel's own: an apostrophe in front, and `_x000D_` for an awkward character.
"""

import re

_SIGN = "[=+\\-@\uff1d\uff0b\uff0d\uff20]"
FORMULA_LIKE = re.compile(_SIGN)
_NEEDS_APOSTROPHE = re.compile(f"'*+(?:{_SIGN}|\\Z)")
_AWKWARD = re.compile(
    r"[\x00-\x09\x0b-\x1f\x7f-\x9f\ufeff\ufffe\uffff]|\A\s|\s\Z|_(?=x[0-9A-Fa-f]{4})"
    # Where the list separator is a semicolon, Excel starts a new cell at one, even within quotes.
    f'|[;\\n](?=[ "]*+{_SIGN})'
)
_CODE = re.compile(r"_x(?![dD][89a-fA-F]|0000)([0-9A-Fa-f]{4})_")
_TEXT_FORMULA = re.compile(r'="([^"]*+)"')  # how exports keep leading zeros


def escaped(text: str, *, typed: bool) -> str:
    """In a `typed` cell, which is marked as text, a leading sign can stay as it is."""
    text = _AWKWARD.sub(lambda found: f"_x{ord(found[0]):04X}_", text)
    if _NEEDS_APOSTROPHE.match(text) and not (typed and _is_safe_when_typed(text)):
        return f"'{text}"
    return text


def _is_safe_when_typed(text: str) -> bool:
    return FORMULA_LIKE.match(text) is not None and not _TEXT_FORMULA.fullmatch(text)


def unescaped(text: str) -> str:
    if text[0] == "'" and _NEEDS_APOSTROPHE.match(text):
        text = text[1:]
    elif text[0] == "=" and (found := _TEXT_FORMULA.fullmatch(text)):
        return found[1]
    return _CODE.sub(lambda found: chr(int(found[1], 16)), text) if "_x" in text else text
