"""The system that a path names."""

import re
import stat
from pathlib import Path

from emulator import limits
from emulator.data.files.text import decode, read_bytes
from emulator.errors import InputError
from emulator.scenario.systems.matpower import read_matpower
from emulator.scenario.systems.rts_gmlc import read_rts_gmlc
from emulator.scenario.systems.sheets import find_path
from emulator.scenario.systems.system import System
from traces.text import visible

_FORMATS = "A system is a MATPOWER case (.m), or a folder in RTS-GMLC's format"


def read_system(source: str, folder: Path) -> System:
    """A folder may also be one above the tables, as RTS-GMLC is published."""
    path = folder / Path(source).expanduser()
    name = visible(source)
    try:
        is_folder = stat.S_ISDIR(path.stat().st_mode)
    except (OSError, ValueError) as error:
        raise InputError(f"{name}: cannot be read ({getattr(error, 'strerror', error)})") from None
    if is_folder:
        for inner in ("", "SourceData/", "RTS_Data/SourceData/"):
            if buses := find_path(path, f"{inner}bus.csv"):
                return read_rts_gmlc(buses.parent)
        raise InputError(f"{name}: has no bus.csv. {_FORMATS}")
    data = read_bytes(path, name, limits.FILE_BYTES)
    text = "" if data.startswith((b"MATLAB", b"PK", b"\x1f\x8b")) else decode(data, name)
    if not re.search(r"\bbus\s*=|\bmpc\b|^\s*function\b", text, re.M):
        raise InputError(f"{name}: is empty, or in another format. {_FORMATS}")
    return read_matpower(text, name)
