"""A sweep's results on disk: a header, then a line for each run as it arrives."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import msgspec

from emulator.errors import InputError
from traces.files.output import check_free, whole

FORMAT = "twosettle-sweep"
VERSION = 1
LOG = "results.jsonl"
TABLES = ["results.csv", "summary.csv", "sweep.html"]


class Plan(msgspec.Struct, kw_only=True):
    """`fingerprint` is a digest of the scenario and its data at every point of the grid."""

    format: str = FORMAT
    version: int = VERSION
    title: str
    vary: dict[str, list[Any]]
    error: str | None
    fingerprint: str


class Record(msgspec.Struct, omit_defaults=True):
    """One run, with its `summary` as `run --json` gives it, or its `error`. A later record replaces an earlier."""

    point: int
    sample: int
    seed: int
    summary: dict[str, Any] | None = None
    error: str | None = None


def read_log(path: Path) -> tuple[Plan, dict[tuple[int, int], Record], int]:
    """The plan, the records by point and sample, and the length of the file up to its last whole line."""
    records, number = {}, 1
    with path.open("rb") as file:
        try:
            head = msgspec.json.decode(first := file.readline(), type=dict[str, Any])
            if head.get("format") == FORMAT and head.get("version", 0) > VERSION:
                raise InputError(
                    f"{path}: is sweep version {head['version']}, and this twosettle reads up to {VERSION}"
                )
            plan, length = msgspec.convert(head, Plan), len(first)
            for line in _whole_lines(file):
                number, length = number + 1, length + len(line)
                record = msgspec.json.decode(line, type=Record)
                records[record.point, record.sample] = record
        except (msgspec.MsgspecError, UnicodeError, TypeError) as error:
            raise InputError(f"{path}, line {number}: is damaged ({error})") from None
    return plan, records, length


def _whole_lines(lines: Iterator[bytes]) -> Iterator[bytes]:
    return (line for line in lines if line.endswith(b"\n"))


class Store:
    """Opens the folder's sweep if it is this one, and otherwise starts it."""

    def __init__(self, folder: Path, plan: Plan, overwrite: bool) -> None:
        self._path = folder / LOG
        self.records: dict[tuple[int, int], Record] = {}
        if self._path.is_file() and not overwrite:
            stored, self.records, length = read_log(self._path)
            if stored != plan:
                raise InputError(
                    f"{folder} holds a different sweep. Choose another folder, or pass --force to replace it."
                )
            os.truncate(self._path, length)
            return
        check_free(folder, overwrite, [LOG, *TABLES])
        with whole(self._path, overwrite) as draft:
            draft.write_bytes(msgspec.json.encode(plan) + b"\n")
        for name in TABLES:
            (folder / name).unlink(missing_ok=True)

    def add(self, record: Record) -> None:
        with self._path.open("ab") as file:
            file.write(msgspec.json.encode(record) + b"\n")
        self.records[record.point, record.sample] = record
