"""Downloads NYISO's load or price files from its public archive."""

import email.utils
import http.client
import io
import re
import ssl
import time
import urllib.error
import urllib.request
import zipfile
import zlib
from collections.abc import Callable
from datetime import UTC, date, datetime
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import certifi

from emulator import limits
from emulator.calendar import days_from, find_zone
from emulator.data.files.text import read_member
from emulator.errors import InputError, RunError
from traces.files.output import whole

ARCHIVE = "http://mis.nyiso.com/public/csv"
"""NYISO's older site, which has a zip for each month until `MOVED`."""
POSTINGS = "https://oasis-postings.prod.nysdi.com"
"""Its present site, which has a file for each day."""
MOVED = date(2026, 10, 12)
_POSTED_IN = {"isolf": "ISO_LF", "pal": "RT_ACTUAL_LOAD", "damlbmp": "DAM_LBMP_ZONE", "rtlbmp": "RT_TW_LBMP_ZONE"}
DATASETS = ("isolf", "pal")
PRICE_DATASETS = ("damlbmp", "rtlbmp")
TRIES = 3
TIMEOUT_SECONDS = 30.0
PAUSE_SECONDS = 1.0
LONGEST_WAIT_SECONDS = 300.0
"""The most that a site's `Retry-After` is waited for."""
_FAILED_DAYS = 3
"""So many days in a row without a usable answer mean that the site is down."""
_LARGEST_REPLY = 32 * 2**20
_LAST_ROW = re.compile(rb'\n"?\d\d/\d\d/\d{4} 23:(00|00:00|[45]\d:\d\d)"?,[^\n]*\n\s*\Z')


class _Unreachable(Exception):
    """The archive gave no usable answer."""


class _AskedToWait(Exception):
    """The archive wants no requests for longer than is worth waiting."""


class _Sites(NamedTuple):
    archive: str
    postings: str

    def of_month(self, name: str, month: list[date]) -> str:
        return f"{self.archive}/{name}/{_zip_name(name, month)}"

    def of_day(self, name: str, day: date) -> list[str]:
        """The addresses at which a day's file may be, the likelier first."""
        posted = f"{self.postings}/{_POSTED_IN[name]}/CSV/{day:%Y/%m/%d}/{_posted_name(name, day)}"
        archived = f"{self.archive}/{name}/{_day_name(name, day)}"
        return [posted, archived] if day >= MOVED else [archived, posted]

    def by_hand(self, name: str, days: list[date]) -> list[str]:
        zipped = [self.of_month(name, days)] if days and days[0] < MOVED else []
        return [*zipped, *(self.of_day(name, day)[0] for day in days if day >= MOVED)]


def download_nyiso(
    start: date, days: int, folder: Path, mirror: str | None, progress: Callable[[int, int], None], prices: bool = False
) -> int:
    """Fill `folder`/isolf and pal or, for `prices`, damlbmp and rtlbmp. Return how many files were fetched.

    The folder is the cache: a file there that holds the days wanted is kept. Whole months come as zips
    where there are any, and other days as daily files. A `mirror` stands in for both of NYISO's sites. Days that
    cannot be had are listed in an error, once all the others have been fetched.
    """
    today = datetime.now(find_zone("America/New_York")).date()
    if not 1 <= days <= limits.DAYS:
        raise InputError(f"--days must be from 1 to {limits.DAYS:,}")
    if days > (today - start).days:
        raise InputError(f"actuals exist only for days that are over, and in New York it is {today}")
    if mirror and not mirror.startswith(("http://", "https://")):
        raise InputError(f"--url {mirror!r} should begin with http:// or https://")
    sites = _Sites(mirror.rstrip("/"), mirror.rstrip("/")) if mirror else _Sites(ARCHIVE, POSTINGS)
    months = [list(group) for _, group in groupby(days_from(start, days), lambda day: (day.year, day.month))]
    jobs = [(name, month) for month in months for name in (PRICE_DATASETS if prices else DATASETS)]
    fetched = 0
    failures: list[str] = []
    for done, (name, month) in enumerate(jobs):
        progress(done, len(jobs))
        try:
            fetched += _fetch_month(folder / name, sites, name, month, failures)
        except (_Unreachable, _AskedToWait) as error:
            failures.insert(0, str(error))
            break
    else:
        progress(len(jobs), len(jobs))
    if not failures:
        return fetched
    wanted = "".join(
        f"\n  {url} into {folder / name}"
        for name, month in jobs
        for url in sites.by_hand(name, _missing_days(folder / name, name, month))
    )
    causes = "; ".join(failures[:4]) + (f"; and {len(failures) - 4} more" if len(failures) > 4 else "")
    raise RunError(f"{causes}. All that was fetched is kept. Try again, or download these by hand:{wanted}")


def _stem(name: str) -> str:
    return f"{name}_zone" if name in PRICE_DATASETS else name


def _zip_name(name: str, month: list[date]) -> str:
    return f"{month[0]:%Y%m}01{_stem(name)}_csv.zip"


def _day_name(name: str, day: date) -> str:
    return f"{day:%Y%m%d}{_stem(name)}.csv"


def _posted_name(name: str, day: date) -> str:
    return f"{_stem(name)}-{day:%Y%m%d}.csv"


def _missing_days(folder: Path, name: str, month: list[date]) -> list[date]:
    """Return the days of `month` for which no file in `folder`, under either site's name, has a complete table."""
    names = {day: {_day_name(name, day), _posted_name(name, day)} for day in month}
    files = [folder / file for file in {_zip_name(name, month)}.union(*names.values())]
    held = {table for file in files if file.is_file() for table in _whole_days(file.name, file.read_bytes())}
    return [day for day in month if held.isdisjoint(names[day])]


def _fetch_month(folder: Path, sites: _Sites, name: str, month: list[date], failures: list[str]) -> int:
    """Fetch a month's zip, and then daily files for any days that it lacks. Return how many files were fetched.

    The cause is added to `failures` for each day that cannot be had.
    """
    missing = _missing_days(folder, name, month)
    fetched = 0
    old_site_is_down = False
    if missing and missing[0] < MOVED:
        try:
            fetched += _fetch(sites.of_month(name, month), folder / _zip_name(name, month))
        except _Unreachable:
            if sites.archive == sites.postings:
                raise
            old_site_is_down = True
    failed_in_a_row = 0
    for day in _missing_days(folder, name, month):
        urls = [url for url in sites.of_day(name, day) if not old_site_is_down or url.startswith(sites.postings)]
        try:
            is_there = any(_fetch(url, folder / _day_name(name, day)) for url in urls)
        except _Unreachable as error:
            failed_in_a_row += 1
            if failed_in_a_row == _FAILED_DAYS:
                raise
            failures.append(str(error))
            continue
        failed_in_a_row = 0
        fetched += is_there
        if not is_there:
            failures.append(f"the archive has no {name} file for {day}")
    return fetched


def _whole_days(file: str, data: bytes) -> set[str]:
    """Return the names of the daily tables in a CSV or zip that have NYISO's header and reach the end of their day."""
    tables = {file: data}
    if file.endswith(".zip"):
        try:
            archive = zipfile.ZipFile(io.BytesIO(data))
            if sum(member.file_size for member in archive.infolist()) > limits.FILE_BYTES:
                return set()
            tables = {member.filename: read_member(archive, member) for member in archive.infolist()}
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError):
            return set()
    return {name for name, text in tables.items() if b"Time Stamp" in text[:20] and _LAST_ROW.search(text[-600:])}


def _fetch(url: str, path: Path) -> bool:
    """Download a file and save it if it is complete. Return False if the archive answers that it has no such file."""
    for attempt in range(TRIES):
        time.sleep(PAUSE_SECONDS * attempt)
        try:
            data = _read(url)
        except (OSError, http.client.HTTPException, ValueError) as error:
            if isinstance(error, urllib.error.HTTPError):
                if error.code in (404, 410):
                    return False
                _wait_as_asked(url, error.headers.get("Retry-After", ""))
            cause = str(getattr(error, "reason", error))
            continue
        if _whole_days(path.name, data):
            with whole(path, overwrite=True) as draft:
                draft.write_bytes(data)
            return True
        cause = "the reply was cut short, or was not NYISO's CSV"
    raise _Unreachable(f"could not get {url} in {TRIES} tries ({cause})")


def _wait_as_asked(url: str, retry_after: str) -> None:
    """Wait for as long as a `Retry-After` header says, which is a number of seconds or a date."""
    try:
        seconds = float(int(retry_after))
    except (ValueError, OverflowError):
        try:
            until = email.utils.parsedate_to_datetime(retry_after)
        except ValueError:
            return
        seconds = (until.replace(tzinfo=until.tzinfo or UTC) - datetime.now(UTC)).total_seconds()
    if seconds > LONGEST_WAIT_SECONDS:
        raise _AskedToWait(f"{url} is busy, and asks for no more requests for {seconds / 60:,.0f} minutes")
    time.sleep(max(seconds, 0))


@cache
def _certificates() -> ssl.SSLContext:
    """The machine's trusted roots and Mozilla's. Older systems lack the one that NYISO's present site chains to."""
    context = ssl.create_default_context()
    context.load_verify_locations(certifi.where())
    return context


def _read(url: str) -> bytes:
    """Return a reply's body. Each wait has a time-out, and the whole reply ten times that, in case it only trickles
    in.
    """
    deadline = time.monotonic() + 10 * TIMEOUT_SECONDS
    data = bytearray()
    with urllib.request.urlopen(url, timeout=TIMEOUT_SECONDS, context=_certificates()) as reply:
        while chunk := reply.read1(2**16):
            data += chunk
            if len(data) > _LARGEST_REPLY or time.monotonic() > deadline:
                raise OSError("the reply was too large or too slow")
        if reply.length:
            raise OSError("the reply was cut short")
    return bytes(data)
