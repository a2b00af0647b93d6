"""The manual's `sh` and `python` blocks are run, a page at a time. `console` blocks need a network or a terminal."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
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


def text(page):
    return PAGES[page].read_text(encoding="utf-8")


def blocks(page, language):
    return "\n".join(re.findall(rf"^```{language}\n(.*?)^```", text(page), re.M | re.S))


@pytest.mark.parametrize(
    ("page", "language"), [(p, kind) for p in PAGES for kind in ("sh", "python") if blocks(p, kind)]
)
def test_the_commands_run(page, language):
    shutil.copytree(ROOT / "examples", "examples", ignore=shutil.ignore_patterns("nyiso", "runs"))
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    runner = ["bash", "-e", "-o", "pipefail", "-c"] if language == "sh" else [sys.executable, "-c"]
    done = subprocess.run(
        [*runner, blocks(page, language)], env=os.environ | {"PATH": path}, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr


def test_the_injections_on_the_page_are_valid():
    assert (
        emulator.load_scenario(tomllib.loads(blocks("docs/guides/whatif.md", "toml"))).keys.inject[0].notice_hours == 2
    )
    rows = re.findall(r"^\| (`.*?`) \|", text("docs/guides/whatif.md"), re.M)
    examples = re.findall(r"`(.*?)`", " ".join(rows))
    assert len(emulator.load_scenario(ROOT / "examples/duck_curve.toml").injected(*examples).keys.inject) == 14


def test_every_key_column_and_event_is_described():
    keys = text("docs/reference/scenario.md") + text("docs/reference/data.md") + text("docs/guides/whatif.md")
    for model in (ScenarioKeys, Demand, MarketKeys, DayAheadKeys, RealTimeKeys, Injection, *KINDS.values()):
        assert [key for key in model.model_fields if not re.search(rf"[`.\[\n]{key}[`\]. ]", keys)] == []
    assert [
        name for name, columns in TABLES.items() if f"`{', '.join(columns)}`" not in text("docs/reference/export.md")
    ] == []
    assert [kind for kind in EVENT_TYPES if f"| `{kind}` |" not in text("docs/reference/trace.md")] == []


def test_links_lead_somewhere():
    links = [(page, *link) for page in PAGES for link in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text(page))]
    assert sum(bool(anchor) for *_, anchor in links) >= 10
    for page, file, anchor in links:
        target = PAGES[page].parent / file if file else PAGES[page]
        assert target.exists(), page
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
