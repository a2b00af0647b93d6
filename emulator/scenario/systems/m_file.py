"""Reading the literal values that a MATLAB file assigns. Nothing in the file is run."""

import re
from dataclasses import dataclass

import numpy as np

from clearing.arrays import Floats
from emulator.errors import InputError

_CONTINUED = "\v"
"""Replaces the newline after MATLAB's "...", so that the statement goes on but its lines can still be counted."""
# Python 3.11.2 mishandles possessive repeats of groups, so groups here repeat in the ordinary way. That takes memory
# for each repeat, so their counts are bounded, and `_end` matches a pattern again for as long as it advances.
_TEXT = r"'[^'\n]*+(?:''[^'\n]*+){0,999}'(?!')|\"[^\"\n]*+(?:\"\"[^\"\n]*+){0,999}\"(?!\")"
_CODE = re.compile(rf"(?:[^%#'\".]++|\.(?!\.\.)|(?<=[\w\])}}])'|{_TEXT}|['\"]){{0,999}}")
_NUMBER = r"[+-]?(?:(?:\d++\.?+\d*+|\.\d++)(?:[eEdD][+-]?\d++)?|[Ii]nf|NaN|nan)"
_BETWEEN = re.compile(r"[\s;,]*+")
_END = r"(?=[ \t\v]*+(?:[;,\n]|\Z))"
_FRAME = re.compile(rf"function\b[^\n;]*+|(?:end|endfunction|return|define_constants){_END}")
_ASSIGNMENT = re.compile(
    rf"([A-Za-z][\w.]*+)[ \t\v]*+=[ \t\v]*+"
    rf"({_NUMBER}|{_TEXT}|\[[^\[\]]*+\]|\{{(?:[^'\"{{}}]*+(?:{_TEXT})){{0,200000}}[^'\"{{}}]*+\}}){_END}"
)
_NUMBERS = re.compile(rf"(?:[\s,;]*+{_NUMBER}(?![^\s,;])){{0,999}}[\s,;]*+")


@dataclass(frozen=True)
class Assignment:
    """The `text` of the value that `name` is given, which begins on `line` of `file`."""

    file: str
    name: str
    line: int
    text: str

    def matrix(self, columns: int) -> Floats:
        """Rows may differ in length, as cost curves do in some files. Short ones are filled out with NaN."""
        body = self.text.removeprefix("[").removesuffix("]")
        if (end := _end(_NUMBERS, body, 0)) < len(body):
            raise _not_a_literal(self.file, self.line + _lines(body[:end]), body[end:])
        lines = re.split(r"[;\n]", body.replace(",", " ").lower().replace("d", "e"))
        rows = [cells for line in lines if (cells := line.split())]
        values = np.full((len(rows), max([columns, *map(len, rows)])), np.nan)
        for number, cells in enumerate(rows):
            if len(cells) < columns:
                raise InputError(
                    f"{self.file}: row {number + 1} of {self.name} has {len(cells)} values, and needs {columns}"
                )
            values[number, : len(cells)] = list(map(float, cells))
        return values

    def words(self) -> list[list[str]]:
        """The texts in each row of a cell array."""
        rows: list[list[str]] = [[]]
        for found in re.findall(rf"{_TEXT}|[;\n]", self.text):
            if found in ";\n":
                rows.append([])
            else:
                rows[-1].append(found[1:-1].replace(2 * found[0], found[0]).strip())
        return [row for row in rows if row]


def read_assignments(text: str, file: str) -> dict[str, Assignment]:
    """The file's assignments by field name, such as "bus" for mpc.bus. A file that does anything else is refused."""
    code = _without_comments(text)
    found = {}
    at = counted = 0
    line = 1
    while (at := _end(_BETWEEN, code, at)) < len(code):
        line = line + _lines(code[counted:at])
        counted = at
        if frame := _FRAME.match(code, at):
            at = frame.end()
        elif given := _ASSIGNMENT.match(code, at):
            found[given[1].split(".", 1)[-1]] = Assignment(file, given[1], line, given[2])
            at = given.end()
        elif (opened := re.compile(r"([\w.]+)\s*=\s*\[[^\]=]*+(=|\Z)").match(code, at)) is not None:
            raise InputError(f"{file}, line {line}: the [ of {opened[1]} is never closed. Is the file cut short?")
        else:
            raise _not_a_literal(file, line, code[at:])
    return found


def _end(pattern: re.Pattern[str], text: str, at: int) -> int:
    while (found := pattern.match(text, at)) and found.end() > at:
        at = found.end()
    return at


def _lines(code: str) -> int:
    return code.count("\n") + code.count(_CONTINUED)


def _not_a_literal(file: str, line: int, code: str) -> InputError:
    shown = " ".join(code[:200].split("\n")[0].split())[:60]
    return InputError(
        f"{file}, line {line}: {shown!r} is not a plain value. A file that computes its values is not run. "
        "Write them out in MATPOWER with savecase('plain.m', loadcase(...))"
    )


def _without_comments(text: str) -> str:
    lines = []
    depth = 0
    for line in text.replace(_CONTINUED, " ").split("\n"):
        mark = line.strip()
        depth += mark in ("%{", "#{")
        end = 0 if depth else _end(_CODE, line, 0)
        lines.append(line[:end] + (_CONTINUED if not depth and line.startswith("...", end) else "\n"))
        depth -= bool(depth) and mark in ("%}", "#}")
    return "".join(lines)
