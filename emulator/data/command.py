"""The `download` command."""

import shlex
from collections.abc import Callable
from datetime import date
from pathlib import Path

from emulator.data.download import download_nyiso
from traces.summaries.reply import Reply
from traces.text import counted


def download_reply(
    progress: Callable[[int, int], None], *, start: date, days: int, out: Path, url: str | None, prices: bool = False
) -> Reply:
    fetched = download_nyiso(start, days, out, url, progress, prices)
    if prices:
        words = ["value", "--da-prices", str(out / "damlbmp"), "--rt-prices", str(out / "rtlbmp"), "--zone", "N.Y.C."]
    else:
        words = ["run", "--forecast", str(out / "isolf"), "--actual", str(out / "pal"), "--zone", "MILLWD"]
    command = f"twosettle {shlex.join(words)} --start {start} --days {days}"
    return Reply(remarks=[f"Fetched {counted(fetched, 'new file')}. Run them with: {command}"])
