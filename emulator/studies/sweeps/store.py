"""A sweep's results on disk: a header, then a line for each run as it arrives."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, Protocol, Self, TypeVar

import msgspec

from emulator.errors import InputError
from emulator.studies.runner.placement import Placement
from traces.files.output import check_free, open_alone

FORMAT = "twosettle-sweep"
VERSION = 4
LOG = "results.jsonl"
TABLES = ["results.csv", "summary.csv", "sweep.html"]
EARLIER_DEFAULTS = (
    "This folder was begun by an earlier release, and keeps that release's defaults on given prices: a battery with no "
    "losses and the paper's wear, in the paper's market. Pass --force (overwrite=True) to run it with today's."
)


class SweepHeader(msgspec.Struct, kw_only=True):
    """The first line of results.jsonl. `fingerprint` is a digest of the scenario and its data at every point."""

    format: str = FORMAT
    version: int = VERSION
    title: str
    vary: dict[str, list[Any]]
    error: str | None
    fingerprint: str


class Resumable(Protocol):
    @property
    def header(self) -> SweepHeader: ...

    def with_papers_defaults(self) -> Any: ...


StudyType = TypeVar("StudyType", bound=Resumable)


class OwnValue(msgspec.Struct):
    """What one of the user's measures gave for a run, and a digest of the function that gave it."""

    value: float | None
    code: str


class StoredRun(msgspec.Struct, omit_defaults=True):
    """One run, with its `summary` as `run --json` gives it, or its `error`. A later record replaces an earlier.

    `version` is the format's when the run was made, and `code` has a digest of each of the user's modules and
    objects that it ran, or is None if they were not recorded. `measures` has the user's own measures, by name.
    """

    point: int
    sample: int
    seed: int
    summary: dict[str, Any] | None = None
    error: str | None = None
    version: int = 1
    code: dict[str, str] | None = {}
    measures: dict[str, OwnValue] = {}

    def changed_code(self, digests: dict[str, str]) -> list[str]:
        """The names whose digests were not these when the run was made."""
        return sorted({name for name, _ in (self.code or {}).items() ^ digests.items()})


def _converted(record: StoredRun) -> StoredRun:
    """A run that any release stored, in today's form. It keeps its `version`, for `earlier_runs` to tell of."""
    if record.version == 1:
        record.code = None
    if record.version < VERSION and record.summary and "units" in record.summary:  # A screen's summary has no units.
        batteries = [account for account in record.summary["units"].values() if "final_soc" in account]
        record.summary.setdefault("storage_profit", sum(account["profit"] for account in batteries))
        record.summary.setdefault("wear", sum(each["cost"] - each.get("running_cost", 0.0) for each in batteries))
    return record


def earlier_runs(
    records: Sequence[StoredRun], runs_own_code: bool = False, lacking: str = ""
) -> tuple[str, str] | None:
    """If an earlier release stored any of these runs, a few words on that for a title, and a warning.

    `lacking` is a sentence on what those runs leave out, with a space before it.
    """
    if not (old := [record for record in records if record.version < VERSION]):
        return None
    share = f"{len(old)} of {len(records)} runs"
    unrecorded = runs_own_code and any(record.code is None for record in old)
    code = ", and the strategy code that they ran was not recorded" if unrecorded else ""
    if any(record.version < 3 for record in old):
        lacking += " They have no price measures."
    return f"{share} are from an earlier release", (
        f"{share} were stored by an earlier release, and are kept.{lacking} "
        f"The market's rules have since been corrected, so they may differ from new runs{code}. "
        "Pass --force (overwrite=True) to run them all again."
    )


def _read_log(file: IO[bytes], path: Path) -> tuple[SweepHeader, dict[tuple[int, int], StoredRun], int]:
    """The header, the runs by point and sample, and the length of the file up to the end of its last complete line."""
    records = {}
    number = 1
    try:
        head = msgspec.json.decode(first := file.readline(), type=dict[str, Any])
        if head.get("format") == FORMAT and head.get("version", 0) > VERSION:
            raise InputError(f"{path}: is sweep version {head['version']}, and this twosettle reads up to {VERSION}")
        header = msgspec.convert(head | {"version": VERSION}, SweepHeader)
        length = len(first)
        for line in file:
            if not line.endswith(b"\n"):
                break
            number += 1
            length += len(line)
            record = _converted(msgspec.json.decode(line, type=StoredRun))
            records[record.point, record.sample] = record
    except (msgspec.MsgspecError, UnicodeError, TypeError, KeyError) as error:
        raise InputError(f"{path}, line {number}: is damaged ({error})") from None
    return header, records, length


class ResultStore:
    """A folder's stored results. It resumes them if they are of this sweep, and starts afresh if there are none.

    No other sweep can use the folder until this is closed. `figures` names the files that will be written beside the
    tables, which must not be in the way either. Another kind of `study` has its own names for its `log` and `tables`.
    """

    study = "sweep"
    log = LOG
    tables: Sequence[str] = TABLES

    def __init__(self, folder: Path, header: SweepHeader, overwrite: bool, figures: Sequence[str] = ()) -> None:
        self.folder = folder
        self._path = folder / self.log
        self._outputs = [*self.tables, *figures]
        self.records: dict[tuple[int, int], StoredRun] = {}
        if not self._path.is_file():
            check_free(folder, overwrite, [self.log, *self._outputs])
        self._file = open_alone(self._path, "a+b")
        try:
            if overwrite or not self._path.stat().st_size:
                self._start(header, overwrite)
            else:
                self._resume(header)
        except BaseException:
            self._close()
            raise

    @classmethod
    def as_begun(cls, study: StudyType, place: Placement) -> tuple[StudyType, list[str]]:
        """The study to run in this place, and a warning if an earlier release began it with other defaults."""
        if place.out and not place.overwrite and (path := place.out / cls.log).is_file() and path.stat().st_size:
            with open_alone(path, "a+b") as file:
                file.seek(0)
                stored = _read_log(file, path)[0]
            if stored != study.header:
                with suppress(InputError):  # Opening the store then says that it holds a different study.
                    return study.with_papers_defaults(), [EARLIER_DEFAULTS]
        return study, []

    def _start(self, header: SweepHeader, overwrite: bool) -> None:
        check_free(self.folder, overwrite, self._outputs)
        self._file.truncate(0)
        self._append(header)
        for name in self._outputs:
            (self.folder / name).unlink(missing_ok=True)

    def _resume(self, header: SweepHeader) -> None:
        self._file.seek(0)
        stored, self.records, length = _read_log(self._file, self._path)
        if stored != header:
            raise self.different()
        self._file.truncate(length)

    def different(self, because: str = "") -> InputError:
        return InputError(
            f"{self.folder} holds a different {self.study}{because}. "
            "Choose another folder, or pass --force (overwrite=True) to replace it."
        )

    def add(self, record: StoredRun) -> None:
        self._append(record)
        self.records[record.point, record.sample] = record

    def _append(self, line: SweepHeader | StoredRun) -> None:
        try:
            self._file.write(msgspec.json.encode(line) + b"\n")
            self._file.flush()
        except OSError as error:
            error.filename = str(self._path)
            raise

    def _close(self) -> None:
        with suppress(OSError):  # closing can fail only on a line whose failed write was raised already
            self._file.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._close()
