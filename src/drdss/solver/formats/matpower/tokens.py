"""Splits MATLAB text into statements, and those into tokens."""

import re
from collections.abc import Iterator
from typing import Literal, NamedTuple

from drdss.solver.model.errors import InputError, InputFault
from drdss.solver.model.wording import quoted

NUMBER = r"(?:[0-9]++(?:\.(?![*/^.])[0-9]*+)?+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?+"
TOKEN = re.compile(
    rf"""(?P<space>[^\S\n]++|\.\.\..*+\n?)
       | (?P<comment>[%\#].*+)
       | (?P<number>{NUMBER})
       | (?P<name>[A-Za-z]\w*+(?:\.[A-Za-z]\w*+)*+)
       | (?P<symbol>\.[*/^']|[=~<>]=|&&|\|\||.|\n)""",
    re.VERBOSE,
)
STRING = re.compile(r"""'(?:[^'\n]|'')*+'|"(?:[^"\n]|"")*+\"""")
# Nearly all of a file is rows of plain numbers, and each is taken as one token.
PLAIN_ROW = re.compile(rf"[ \t]*+[-+]?{NUMBER}(?:[ \t,]++[-+]?{NUMBER})*+[ \t,]*+(?=[;\n\]%])")
CLOSERS = {"(": ")", "[": "]", "{": "}"}


class Token(NamedTuple):
    kind: Literal["number", "name", "string", "symbol", "row"]
    text: str
    line: int


def fault_at(line: int, cause: str) -> InputError:
    return InputError([InputFault(line=line, cause=cause)])


def statements(text: str) -> Iterator[list[Token]]:
    """Within brackets, a blank between elements becomes "," and a line break becomes ";"."""
    scanner = _Scanner(_without_block_comments(text) + "\n")
    while scanner.position < len(scanner.text):
        if tokens := scanner.statement():
            yield tokens


def _without_block_comments(text: str) -> str:
    lines, depth = text.split("\n"), 0
    for number, line in enumerate(lines):
        mark = line.strip()
        depth += mark == "%{"
        if depth:
            lines[number] = ""
            depth -= mark == "%}"
    return "\n".join(lines)


class _Scanner:
    def __init__(self, text: str) -> None:
        self.text, self.position, self.line = text, 0, 1
        self.tokens: list[Token] = []
        self.open: list[Token] = []

    def statement(self) -> list[Token]:
        self.tokens, spaced = [], False
        while match := self._plain_row() or TOKEN.match(self.text, self.position):
            self.position = match.end()
            kind, word = match.lastgroup, match[0]
            if kind is None:
                self.tokens.append(Token("row", word, self.line))
            elif kind == "symbol" and word in ";,\n" and not self.open:
                self.line += word == "\n"
                break
            elif kind not in ("space", "comment"):
                self._add(kind, word, spaced)
            spaced = kind == "space"
            self.line += word.endswith("\n")
        if self.open:
            raise self._never_closed()
        return self.tokens

    def _plain_row(self) -> re.Match[str] | None:
        starts_row = self.open and self.open[-1].text == "[" and self.tokens[-1].text in ("[", ";")
        return PLAIN_ROW.match(self.text, self.position) if starts_row else None

    def _add(self, kind: str, word: str, spaced: bool) -> None:
        listing = bool(self.open) and self.open[-1].text != "("
        follows_value = bool(self.tokens) and _ends_value(self.tokens[-1])
        if listing and spaced and follows_value and self._starts_value(kind, word):
            self.tokens.append(Token("symbol", ",", self.line))
            follows_value = False
        if kind == "symbol" and (word == '"' or (word == "'" and not follows_value)):
            self._add_string()
        elif kind == "symbol":
            self._add_symbol(";" if word == "\n" else word)
        else:
            self.tokens.append(Token("name" if kind == "name" else "number", word, self.line))

    def _starts_value(self, kind: str, word: str) -> bool:
        if word in ("+", "-"):  # [1 -2] has two elements and [1 - 2] has one.
            return not self.text[self.position].isspace()
        return kind != "symbol" or word in ("(", "[", "{", "'", '"', "~")

    def _add_string(self) -> None:
        match = STRING.match(self.text, self.position - 1)
        if not match:
            raise fault_at(self.line, "a quotation mark is never closed")
        self.position = match.end()
        self.tokens.append(Token("string", match[0], self.line))

    def _add_symbol(self, word: str) -> None:
        if not (word.isascii() and word.isprintable()):
            raise fault_at(self.line, f"{quoted(word)} may only stand in a comment or in quotes")
        token = Token("symbol", word, self.line)
        self.tokens.append(token)
        if word in CLOSERS:
            self.open.append(token)
        elif word in CLOSERS.values():
            if not self.open:
                raise fault_at(self.line, f"{quoted(word)} closes nothing")
            if CLOSERS[self.open[-1].text] != word:
                raise self._never_closed()
            self.open.pop()

    def _never_closed(self) -> InputError:
        return fault_at(self.open[-1].line, f"this {quoted(self.open[-1].text)} is never closed")


def _ends_value(token: Token) -> bool:
    return token.kind != "symbol" or token.text in (")", "]", "}", "'", ".'")
