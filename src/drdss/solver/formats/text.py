"""The one place where bytes become text, and text becomes JSON."""

import codecs
import json
import re
from collections import Counter

from drdss.solver.formats.report import Notes
from drdss.solver.model.errors import InputError, InputFault
from drdss.solver.model.sizes import DEEPEST_NESTING, MOST_JSON_VALUES
from drdss.solver.model.wording import quoted

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Python also registers codecs that are transformations, such as zlib and punycode.
CHARACTER_SETS = re.compile(r"utf-(8|16|32)|cp\d|iso|mac|koi8|gb|big5|shift_jis|euc|tis|ascii")
STRAY_BYTE = re.compile("[\udc80-\udcff]")
# No Western European word has so many accented letters together.
OTHER_SCRIPT = re.compile(rb"(?:[\x80-\xff].?){4}")
# Five bytes have no letter in this code page, and keep their number.
WINDOWS_1252 = [bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256)]
ONE_KIND_OF_BRACKET = bytes.maketrans(b"{}", b"[]")
NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))
TOO_DEEP = f"the JSON is nested too deeply: more than {DEEPEST_NESTING} levels"


def decode_text(
    content: bytes,
    source: str | None = None,
    encoding: str | None = None,
    notes: Notes | None = None,
) -> str:
    """Text with plain newlines. What the bytes show of their encoding comes before `encoding`."""
    asked = _character_set(encoding, source) if encoding else None
    chosen = _unicode_encoding(content) or asked
    try:
        text = (
            content.decode(chosen) if chosen else _guessed_text(content, source, notes or Notes())
        )
    except UnicodeError as error:
        place = f" at byte {error.start + 1}" if isinstance(error, UnicodeDecodeError) else ""
        raise InputError(f"the file is not sound {chosen} text{place}", source) from None
    # Ctrl-Z ends files from DOS tools.
    return text.lstrip("\ufeff").rstrip("\x1a\0").replace("\r\n", "\n").replace("\r", "\n")


def leading_text(start: bytes) -> str:
    """The first bytes of a file as text that is good enough to tell its format by."""
    text = start.decode(_unicode_encoding(start) or "utf-8", "replace")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def parse_json(content: bytes, source: str | None = None) -> object:
    """The JSON in a file or request, however it is encoded."""
    return parse_json_text(decode_text(content, source), source)


def parse_json_text(text: str, source: str | None = None) -> object:
    """NaN and infinities are let through, so that validation can name their row and field."""
    if not text or text.isspace():
        raise InputError("there is nothing in it", source)
    try:
        _require_modest(text)
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        cause = f"not valid JSON at column {error.colno}: {_json_cause(error)}"
        raise InputError([InputFault(line=error.lineno, cause=cause)], source) from None
    except InputError as error:
        raise InputError(error.faults, source) from None
    except RecursionError:
        raise InputError(TOO_DEEP, source) from None
    except ValueError:
        raise InputError("the JSON holds a number with thousands of digits", source) from None


def _require_modest(text: str) -> None:
    """Judge by punctuation alone, since parsing takes up to thirty times the memory of the text."""
    brackets = sum(map(text.count, "[]{}"))
    # Commas in strings count too, because pandapower keeps whole tables in them.
    if text.count(",") + brackets // 2 > MOST_JSON_VALUES:
        raise InputError(f"the JSON holds more than {MOST_JSON_VALUES:,} values")
    if brackets > DEEPEST_NESTING and _is_too_deep(text):
        raise InputError(TOO_DEEP)


def _is_too_deep(text: str) -> bool:
    unescaped = text.encode("ascii", "ignore").replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = unescaped.translate(ONE_KIND_OF_BRACKET, NOT_STRUCTURE).replace(b'""', b"")
    brackets = re.sub(r'"[^"]*+"?', "", marks.decode())
    if "[" * (DEEPEST_NESTING + 1) in brackets:
        return True
    for _ in range(DEEPEST_NESTING):
        brackets = brackets.replace("[]", "")  # takes off the innermost level
    return "[]" in brackets


def _character_set(encoding: str, source: str | None) -> str:
    try:
        name = codecs.lookup(encoding).name
    except (LookupError, ValueError):
        name = ""
    if not CHARACTER_SETS.match(name):
        cause = f"{quoted(encoding)} is not a known encoding; try one such as cp1252 or utf-8"
        raise InputError([InputFault(field="encoding", cause=cause)], source)
    return name


def _unicode_encoding(content: bytes) -> str | None:
    for mark, name in MARKS:
        if content.startswith(mark):
            return name
    # Every format begins with ASCII, so the zero bytes show a wide encoding that has no mark.
    match [byte == 0 for byte in content[:4]]:
        case [False, True, True, True]:
            return "utf-32-le"
        case [True, True, True, False]:
            return "utf-32-be"
        case [False, True, False, _]:
            return "utf-16-le"
        case [True, False, _, False]:
            return "utf-16-be"
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        return "utf-8" if content.startswith(codecs.BOM_UTF8) else None
    return "utf-8"


def require_known_script(content: bytes, encoding: str | None) -> None:
    """Refuse a file that would be read as Windows-1252, but is plainly in another code page."""
    if not (encoding or _unicode_encoding(content) or _nearly_utf8(content)):
        _require_western(content, None)


def _nearly_utf8(content: bytes) -> str | None:
    text = content.decode("utf-8", "surrogateescape")
    strays = len(STRAY_BYTE.findall(text))
    return text if len(re.findall("[^\0-\x7f]", text)) >= 2 * strays else None


def _require_western(content: bytes, source: str | None) -> None:
    if found := OTHER_SCRIPT.search(content):
        cause = (
            "the text is neither Unicode nor Western European; save the file as UTF-8, "
            "or name its code page (such as cp1251) with the encoding option"
        )
        line = content.count(b"\n", 0, found.start()) + 1
        raise InputError([InputFault(line=line, cause=cause)], source)


def _guessed_text(content: bytes, source: str | None, notes: Notes) -> str:
    """UTF-8 with some stray bytes, or else Windows-1252, unless that is plainly wrong."""
    if (as_utf8 := _nearly_utf8(content)) is not None:
        notes.assume("The file is UTF-8 but for some bytes, which were read as Windows-1252.")
        return STRAY_BYTE.sub(lambda stray: WINDOWS_1252[ord(stray[0]) - 0xDC00], as_utf8)
    # In JSON such text may be an id. In a MATLAB file it is only a comment or a name.
    if content.lstrip().startswith(b"{"):
        _require_western(content, source)
    notes.assume(
        "The file is not Unicode and was read as Windows-1252; "
        "check ids and names that have letters outside ASCII.",
        "encoding",
    )
    return content.decode("latin-1").translate(WINDOWS_1252)


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        owner = f"the object with id {quoted(fields['id'])}" if "id" in fields else "one object"
        raise InputError(f"{quoted(key)} is given twice in {owner}")
    return fields


def _json_cause(error: json.JSONDecodeError) -> str:
    rest, before = error.doc[error.pos :].lstrip(), error.doc[: error.pos].rstrip()
    if not rest:
        return "it ends too early; is the file cut short?"
    if before.endswith(",") and rest[0] in "]}":
        return f"a comma may not come before {rest[0]}"
    if rest.startswith(("//", "/*", "#")):
        return "JSON has no comments"
    if rest[0] in "'\u2018\u2019\u201c\u201d":
        return 'text must be in straight double quotes (")'
    message = error.msg.removesuffix(" at").removesuffix(" starting")
    return f"{message[0].lower()}{message[1:]}, near {quoted(rest[:20])}"
