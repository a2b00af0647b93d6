"""The manual's `sh` and `python` blocks are run, a page at a time. `console` blocks need a network or a terminal."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from functools import partial
from itertools import groupby
from pathlib import Path

import pytest

import emulator
from emulator.data.source import Demand
from emulator.scenario.keys.injections import Injection
from emulator.scenario.keys.root import DayAheadKeys, MarketKeys, RealTimeKeys, ScenarioKeys
from emulator.scenario.keys.units import KINDS
from traces.export.tables import EVENT_TYPES, TABLES

ROOT = Path(__file__).parent.parent.parent
PAGES = {path.relative_to(ROOT).as_posix(): path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]}
MANUAL = "\n".join(path.read_text(encoding="utf-8") for path in PAGES.values())


def text(page):
    return PAGES[page].read_text(encoding="utf-8")


def blocks(page, language):
    return "\n".join(re.findall(rf"^```{language}\n(.*?)^```", text(page), re.M | re.S))


def started(*arguments):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(arguments, env=os.environ | {"PATH": path}, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout + done.stderr


def needs_no_shell(line):
    unquoted = re.sub(r"""'[^']*'|"[^"$`\\]*"|\s#.*""", "", line)
    return line.startswith("twosettle ") and re.fullmatch(r"[\w ./,:=%+-]*", unquoted) is not None


def run_script(script, command):
    """Run a page's shell commands, and return what they print.

    Starting Python costs more than most examples do, so a plain `twosettle` line is run in this process. The lines
    between go to bash, as does the whole of a script that keeps state in its shell.
    """
    bash = partial(started, "bash", "-e", "-o", "pipefail", "-c")
    if re.search(r"^(cd|export|for|while|if) |^\w+=", script, re.M):
        return bash(script)
    printed = []
    for plain, lines in groupby(script.replace("\\\n", "").splitlines(), needs_no_shell):
        if plain:
            for line in lines:
                status, output, errors = command(*shlex.split(line, comments=True)[1:])
                assert status == 0, f"{line}\n{errors}"
                printed += [errors, output]
        else:
            printed.append(bash("\n".join(lines)))
    return "".join(printed)


@pytest.mark.parametrize(
    ("page", "language"), [(p, kind) for p in PAGES for kind in ("sh", "python") if blocks(p, kind)]
)
def test_the_commands_run(page, language, command):
    shutil.copytree(ROOT / "examples", "examples", ignore=shutil.ignore_patterns("nyiso", "runs"))
    if language == "python":
        started(sys.executable, "-c", blocks(page, language))
    else:
        run_script(blocks(page, language), command)


def test_the_injections_in_the_manual_are_valid():
    tables = [table for table in re.findall(r"^```toml\n(.*?)^```", MANUAL, re.M | re.S) if "[[inject]]" in table]
    assert tables
    for table in tables:
        assert all(Injection.model_validate(keys) for keys in tomllib.loads(table)["inject"])
    first_cells = " ".join(re.findall(r"^\| (`.*?`) \|", MANUAL, re.M))
    examples = re.findall(r"`((?:actual|forecast|peak|gas|wind) [^`]*)`", first_cells)
    scenario = emulator.load_scenario(ROOT / "examples/duck_curve.toml")
    assert len(scenario.injected(*examples).keys.inject) == len(examples) >= 14


def test_every_key_column_and_event_is_described():
    for model in (ScenarioKeys, Demand, MarketKeys, DayAheadKeys, RealTimeKeys, Injection, *KINDS.values()):
        assert [key for key in model.model_fields if not re.search(rf"[`.\[\n]{key}[`\]. ]", MANUAL)] == []
    assert [name for name, columns in TABLES.items() if f"`{', '.join(columns)}`" not in MANUAL] == []
    assert [kind for kind in EVENT_TYPES if f"| `{kind}` |" not in MANUAL] == []


def test_links_lead_somewhere():
    links = [(page, *link) for page in PAGES for link in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text(page))]
    assert sum(bool(anchor) for *_, anchor in links) >= 10
    for page, file, anchor in links:
        target = PAGES[page].parent / file if file else PAGES[page]
        assert target.exists(), page
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
