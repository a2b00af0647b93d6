"""The `download` command."""

import shlex
from collections.abc import Callable
from datetime import date
from pathlib import Path

from emulator.data.download import ARCHIVE, download_nyiso
from traces.summaries.reply import Reply


def download_reply(
    progress: Callable[[int, int], None], *, start: date, days: int, out: Path, url: str | None
) -> Reply:
    fetched = download_nyiso(start, days, out, url or ARCHIVE, progress)
    files = shlex.join(["--forecast", str(out / "isolf"), "--actual", str(out / "pal")])
    command = f"twosettle run {files} --zone MILLWD --start {start} --days {days}"
    return Reply(remarks=[f"Fetched {fetched} new file(s). Run them with: {command}"])
