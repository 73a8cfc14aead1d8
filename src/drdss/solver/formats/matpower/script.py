"""Follows the statements of a case file. One that cannot be followed is an error, never skipped."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from drdss.solver.formats.matpower.columns import INDEX_FUNCTIONS
from drdss.solver.formats.matpower.expressions import Expression, Value, Workspace, scalar
from drdss.solver.formats.matpower.tokens import Token, fault_at, statements
from drdss.solver.model.wording import quoted

BLOCK_STARTS = ("if", "for", "parfor", "while", "switch", "try")
BLOCK_ENDS = ("end", "endif", "endfor", "endwhile", "endswitch", "endfunction")
WITHOUT_EFFECT = ("clc", "disp", "format", "fprintf", "warning")
ADVICE = "only data and arithmetic are read; MATPOWER's savecase writes such a file"


@dataclass(frozen=True, slots=True)
class CaseData:
    """The fields of the struct that a case file returns."""

    name: str
    fields: Mapping[str, Value]
    row_lines: Mapping[str, Sequence[int]]


def interpret(text: str) -> CaseData:
    workspace, name, prefix = Workspace(), "", "mpc."
    with np.errstate(all="ignore"):  # A NaN or infinity is reported where it is used.
        for number, tokens in enumerate(_taken(statements(text), workspace)):
            if tokens[0].text == "function" and number == 0:
                name, prefix = _header(tokens)
            elif tokens[0].text in ("function", "return"):
                break
            else:
                _carry_out(tokens, workspace)
    names = {key.removeprefix(prefix): key for key in workspace.values if key.startswith(prefix)}
    return CaseData(
        name,
        {field: workspace.values[key] for field, key in names.items()},
        {field: workspace.row_lines.get(key, ()) for field, key in names.items()},
    )


def _header(tokens: list[Token]) -> tuple[str, str]:
    """The case's name, and the prefix of its fields: none in version 1, which has no struct."""
    words = [token.text for token in tokens]
    if "=" not in words[:-1]:
        raise fault_at(tokens[0].line, "the function returns nothing; expected function mpc = name")
    equals = words.index("=")
    outputs = [token.text for token in tokens[1:equals] if token.kind == "name"]
    return words[equals + 1], f"{outputs[0]}." if len(outputs) == 1 else ""


def _taken(found: Iterator[list[Token]], workspace: Workspace) -> Iterator[list[Token]]:
    """The statements outside the arms of `if` that do not apply."""
    # For each open block: "taking" this arm, "seeking" an arm that applies, or "done".
    blocks: list[str] = []
    for tokens in found:
        word, taking = tokens[0].text, not blocks or blocks[-1] == "taking"
        if word == "if" and taking:
            blocks.append("taking" if _holds(tokens, workspace) else "seeking")
        elif word in BLOCK_STARTS and not taking:
            blocks.append("done")
        elif word in ("elseif", "else") and blocks:
            if word == "else" and len(tokens) > 1:
                raise fault_at(tokens[0].line, "put what follows 'else' on a line of its own")
            if blocks[-1] != "seeking":
                blocks[-1] = "done"
            elif word == "else" or _holds(tokens, workspace):
                blocks[-1] = "taking"
        elif word in BLOCK_ENDS and len(tokens) == 1:
            del blocks[-1:]
        elif taking:
            yield tokens
    if blocks:
        raise fault_at(tokens[-1].line, "an 'if' has no 'end'")


def _holds(tokens: list[Token], workspace: Workspace) -> bool:
    condition = Expression(tokens, workspace)
    condition.take("if", "elseif")
    try:
        value = condition.numeric(condition.whole())
    except RecursionError:
        raise fault_at(tokens[0].line, "the condition is nested too deeply") from None
    return bool(value.size and value.all())


def _carry_out(tokens: list[Token], workspace: Workspace) -> None:
    first, last, assigns = tokens[0], tokens[-1], any(token.text == "=" for token in tokens)
    if first.text == "define_constants":
        for constants in INDEX_FUNCTIONS.values():
            workspace.values |= {name: scalar(column) for name, column in constants.items()}
    elif first.text == "[" and assigns and last.text in INDEX_FUNCTIONS:
        names = [token.text for token in tokens[1:-1] if token.kind == "name" or token.text == "~"]
        columns = map(scalar, INDEX_FUNCTIONS[last.text].values())
        workspace.values.update(zip(names, columns, strict=False))
    elif first.kind == "name" and assigns and first.text not in BLOCK_STARTS:
        try:
            _assign(tokens, workspace)
        except RecursionError:
            raise fault_at(first.line, "the statement is nested too deeply") from None
    elif first.text not in WITHOUT_EFFECT or assigns:
        words = quoted(" ".join(token.text for token in tokens[:12]))
        raise fault_at(first.line, f"cannot interpret {words}: {ADVICE}")


def _assign(tokens: list[Token], workspace: Workspace) -> None:
    name, rest = tokens[0].text, Expression(tokens, workspace)
    rest.take(name)
    if rest.ahead == "(":
        _assign_part(name, rest)
        return
    rest.expect("=")
    empty_struct = "".join(token.text for token in tokens[2:6]) in ("struct", "struct()")
    value = np.zeros((0, 0)) if empty_struct else rest.whole()
    if f"{name}.bus" in workspace.values:
        raise fault_at(tokens[0].line, f"this discards the data that {quoted(name)} was given")
    workspace.values[name] = value
    written_out = isinstance(value, np.ndarray) and len(value) == len(rest.row_lines)
    workspace.row_lines[name] = rest.row_lines if written_out else ()


def _assign_part(name: str, rest: Expression) -> None:
    if name not in rest.workspace.values:
        raise rest.fault(f"{quoted(name)} has no value yet")
    matrix = rest.numeric(rest.workspace.values[name])
    rows, columns = rest.subscripts(matrix)
    rest.expect("=")
    value, shape = rest.numeric(rest.whole()), (rows.size, columns.size)
    fits = value.shape == shape or (1 in shape and value.shape == shape[::-1])
    if not fits and value.size != 1:
        sizes = "{} by {} values cannot fill {} by {} places".format(*value.shape, *shape)
        raise rest.fault(sizes if value.size else "rows and columns cannot be deleted here")
    matrix[rows, columns] = value.reshape(shape) if fits else value
    rest.workspace.values[name] = matrix
