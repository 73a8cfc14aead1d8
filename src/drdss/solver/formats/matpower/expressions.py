"""Works out MATLAB expressions over real matrices. Only what is listed here can happen."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drdss.solver.formats.matpower.tokens import Token, fault_at
from drdss.solver.model.errors import InputError
from drdss.solver.model.wording import quoted

Matrix = NDArray[Any]
"""Two dimensions, of floats or booleans."""
Value = Matrix | str | tuple["Value", ...]
Subscripts = tuple[NDArray[np.intp], NDArray[np.intp]]

# Elements that one file may make us compute: several times what a 100,000-bus case needs.
MOST_ELEMENTS = 50_000_000

CONSTANTS = {"pi": math.pi, "Inf": math.inf, "inf": math.inf, "NaN": math.nan, "nan": math.nan}
FUNCTIONS: dict[str, Callable[[Matrix], Matrix]] = {
    "sqrt": np.sqrt, "abs": np.abs, "exp": np.exp, "log": np.log, "log10": np.log10,
    "sin": np.sin, "cos": np.cos, "tan": np.tan,
    "asin": np.arcsin, "acos": np.arccos, "atan": np.arctan,
    "isinf": np.isinf, "isnan": np.isnan,
    "find": lambda m: np.flatnonzero(m.T)[:, None] + 1.0,
}  # fmt: skip
# Each operator with how tightly it binds.
RANGE, UNARY, POWER = 4, 7, 8
OPERATORS: dict[str, tuple[int, np.ufunc]] = {
    "|": (1, np.logical_or), "||": (1, np.logical_or),
    "&": (2, np.logical_and), "&&": (2, np.logical_and),
    "==": (3, np.equal), "~=": (3, np.not_equal), "<": (3, np.less), ">": (3, np.greater),
    "<=": (3, np.less_equal), ">=": (3, np.greater_equal),
    "+": (5, np.add), "-": (5, np.subtract),
    "*": (6, np.multiply), ".*": (6, np.multiply), "/": (6, np.divide), "./": (6, np.divide),
    "^": (POWER, np.power), ".^": (POWER, np.power),
}  # fmt: skip


def scalar(number: float) -> Matrix:
    return np.array([[number]], dtype=float)


@dataclass(slots=True)
class Workspace:
    """Variables by name. A struct's field is a variable with a dot in its name."""

    values: dict[str, Value] = field(default_factory=dict)
    row_lines: dict[str, Sequence[int]] = field(default_factory=dict)
    """For a matrix that was written out, the line of each row."""
    elements: int = 0


class Expression:
    """Reads tokens from the left, working out values as it goes (precedence climbing)."""

    def __init__(self, tokens: Sequence[Token], workspace: Workspace) -> None:
        self.tokens, self.position, self.workspace = tokens, 0, workspace
        self.row_lines: list[int] = []
        self._ends: list[int] = []

    @property
    def ahead(self) -> str:
        return self.tokens[self.position].text if self.position < len(self.tokens) else ""

    def fault(self, cause: str) -> InputError:
        return fault_at(self.tokens[min(self.position, len(self.tokens) - 1)].line, cause)

    def take(self, *words: str) -> bool:
        found = self.ahead in words
        self.position += found
        return found

    def expect(self, word: str) -> None:
        if not self.take(word):
            raise self._unexpected()

    def whole(self) -> Value:
        """The value of all the tokens that are left."""
        value = self.value()
        self.expect("")
        return value

    def value(self, tighter_than: int = 0) -> Value:
        left = self._signed(tighter_than)
        while True:
            word = self.ahead
            if word == ":" and tighter_than < RANGE:
                left = self._range(left)
            elif word in ("'", ".'") and tighter_than < POWER:
                self.take(word)
                left = self.numeric(left).T
            elif word in OPERATORS and OPERATORS[word][0] > tighter_than:
                self.take(word)
                left = self._combine(word, left, self.value(OPERATORS[word][0]))
            else:
                return left

    def numeric(self, value: Value) -> Matrix:
        if not isinstance(value, np.ndarray):
            raise self.fault("there is text where a number is expected")
        self._spend(value.size)
        return value.astype(float)

    def subscripts(self, matrix: Matrix) -> Subscripts:
        """The rows and columns, from 0, that the parentheses after a matrix pick."""
        self.expect("(")
        single = not self._two_subscripts()
        if single and min(matrix.shape) > 1:
            raise self.fault("a matrix needs both a row and a column subscript here")
        rows = self._subscript(matrix.size if single else matrix.shape[0])
        if single:
            first = np.zeros(1, dtype=np.intp)
            rows, columns = (rows, first) if matrix.shape[1] == 1 else (first, rows)
        else:
            self.expect(",")
            columns = self._subscript(matrix.shape[1])
        self.expect(")")
        self._spend(rows.size * columns.size)
        return rows[:, None], columns[None, :]

    def _two_subscripts(self) -> bool:
        depth = 0
        for position in range(self.position, len(self.tokens)):
            word = self.tokens[position].text
            depth += (word in ("(", "[", "{")) - (word in (")", "]", "}"))
            if depth < 0 or (depth == 0 and word == ","):
                return word == ","
        return False

    def _subscript(self, size: int) -> NDArray[np.intp]:
        if self.take(":"):
            self._spend(size)
            return np.arange(size)
        self._ends.append(size)
        value = self.value()
        self._ends.pop()
        picks = self.numeric(value).T.ravel()
        if isinstance(value, np.ndarray) and value.dtype == bool:
            picks = np.flatnonzero(picks) + 1.0
        wrong = picks[~((picks >= 1) & (picks <= size) & (picks == np.floor(picks)))]
        if wrong.size:
            raise self.fault(f"subscript {wrong[0]:g} is not a whole number from 1 to {size}")
        return picks.astype(np.intp) - 1

    def _signed(self, tighter_than: int) -> Value:
        sign = self.ahead
        if not self.take("-", "+", "~"):
            return self._operand()
        operand = self.numeric(self.value(max(UNARY, tighter_than)))
        return operand == 0 if sign == "~" else -operand if sign == "-" else operand

    def _operand(self) -> Value:
        if self.take("("):
            inner = self.value()
            self.expect(")")
            return inner
        if self.take("["):
            return self._matrix()
        if self.take("{"):
            return self._cells()
        if not self.ahead or self.tokens[self.position].kind == "symbol":
            raise self._unexpected()
        kind, text, _ = self.tokens[self.position]
        self.position += 1
        if kind == "string":
            return text[1:-1].replace(text[0] * 2, text[0])
        if kind == "row":
            return np.array([[float(number) for number in text.replace(",", " ").split()]])
        return scalar(float(text)) if kind == "number" else self._named(text)

    def _named(self, name: str) -> Value:
        if name in self.workspace.values:
            value = self.workspace.values[name]
            if self.ahead != "(":
                return value
            matrix = value if isinstance(value, np.ndarray) else self.numeric(value)
            return matrix[self.subscripts(matrix)]
        if name == "end" and self._ends:
            return scalar(self._ends[-1])
        if name in ("true", "false"):
            return np.array([[name == "true"]])
        if name in CONSTANTS:
            return scalar(CONSTANTS[name])
        if name in FUNCTIONS and self.ahead == "(":
            return FUNCTIONS[name](self.numeric(self._operand()))
        self.position -= 1
        raise self.fault(f"{quoted(name)} is neither a variable nor a function that can be read")

    def _combine(self, word: str, left: Value, right: Value) -> Matrix:
        one, other = self.numeric(left), self.numeric(right)
        many = (one.size != 1, other.size != 1)
        if {"*": all(many), "/": many[1], "^": any(many)}.get(word):
            raise self.fault(f"matrix algebra cannot be read; is .{word} meant?")
        sizes = list(zip(one.shape, other.shape, strict=True))
        if any(a != b and 1 not in (a, b) for a, b in sizes):
            raise self.fault(f"the two sides of {word} differ in size")
        self._spend(math.prod(map(max, sizes)))
        result: Matrix = OPERATORS[word][1](one, other)
        return result

    def _range(self, first: Value) -> Matrix:
        parts = [self.numeric(first)]
        while len(parts) < 3 and self.take(":"):
            parts.append(self.numeric(self.value(RANGE)))
        if any(part.size != 1 or not np.isfinite(part).all() for part in parts):
            raise self.fault("a range needs single, finite numbers")
        start, stop = parts[0].item(), parts[-1].item()
        step = parts[1].item() if len(parts) == 3 else 1.0
        count = max(0.0, (stop - start) / step + 1 + 1e-10) if step else 0.0
        self._spend(count)
        numbers: Matrix = start + step * np.arange(int(count), dtype=float)
        return numbers[None, :]

    def _rows(self, closer: str) -> list[tuple[int, list[Value]]]:
        rows = []
        while not self.take(closer):
            line, row = self.tokens[self.position].line, []
            while self.ahead not in (";", closer):
                row.append(self.value())
                if self.ahead not in (";", closer):
                    self.expect(",")
            self.take(";")
            rows += [(line, row)] if row else []
        return rows

    def _cells(self) -> Value:
        return tuple(cell for _, row in self._rows("}") for cell in row)

    def _matrix(self) -> Value:
        rows = self._rows("]")
        if rows and all(isinstance(part, str) for _, row in rows for part in row):
            self._spend(sum(len(part) for _, row in rows for part in row))
            texts = tuple("".join(map(str, row)) for _, row in rows)
            return texts[0] if len(texts) == 1 else texts
        joined = [(line, self._side_by_side(line, row)) for line, row in rows]
        blocks = [(line, block) for line, block in joined if block.size]
        if not blocks:
            return np.zeros((0, 0))
        usual = Counter(block.shape[1] for _, block in blocks).most_common(1)[0][0]
        for line, block in blocks:
            if block.shape[1] != usual:
                raise fault_at(line, f"this row has {block.shape[1]} values; others have {usual}")
        self.row_lines = [line for line, _ in blocks]
        matrix = np.vstack([block for _, block in blocks])
        parts = (part for _, row in rows for part in row)
        return matrix != 0 if all(np.asarray(part).dtype == bool for part in parts) else matrix

    def _side_by_side(self, line: int, row: list[Value]) -> Matrix:
        if not all(isinstance(part, np.ndarray) for part in row):
            raise fault_at(line, "there is text where a number is expected")
        parts = [part for part in map(self.numeric, row) if part.size] or [np.zeros((0, 0))]
        if len({len(part) for part in parts}) > 1:
            raise fault_at(line, "the parts of this row differ in height")
        return parts[0] if len(parts) == 1 else np.hstack(parts)

    def _spend(self, elements: float) -> None:
        if self.workspace.elements + elements > MOST_ELEMENTS:
            raise self.fault("the file asks for more arithmetic than any network needs")
        self.workspace.elements += int(elements)

    def _unexpected(self) -> InputError:
        if not self.ahead:
            return self.fault("the statement ends too early")
        return self.fault(f"{quoted(self.ahead)} is not expected here")
