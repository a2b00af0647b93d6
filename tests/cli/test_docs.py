"""The manual's `sh` and `python` blocks are run, a page at a time. `console` blocks need a network or a terminal."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from datetime import datetime
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Annotated, Literal

import pytest
import typer
from pydantic import Field

import cli
import emulator
from docs import key_tables
from emulator.scenario.keys.injections import Injection
from emulator.scenario.keys.short_form import parse_injection
from emulator.validation import Fraction, Keys, Positive
from traces.export.tables import EVENT_TYPES, TABLES
from traces.summaries.measures import MEASURES

ROOT = Path(__file__).parent.parent.parent
PAGES = {path.relative_to(ROOT).as_posix(): path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]}
MANUAL = "\n".join(path.read_text(encoding="utf-8") for path in PAGES.values())
WORKED_EXAMPLES = ("docs/tutorial.md", "docs/explanation/by-hand.md")  # whose `text` blocks are checked as output


def text(page):
    return PAGES[page].read_text(encoding="utf-8")


def blocks(page, language):
    return "\n".join(re.findall(rf"^```{language}\n(.*?)^```", text(page), re.M | re.S))


def started(*arguments):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(arguments, env=os.environ | {"PATH": path}, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout + done.stderr


def numbers_by_line(output):
    return [re.findall(r"[-+]?\d[\d,.]*", line) for line in output.splitlines()]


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
        return
    printed = run_script(blocks(page, language), command)
    if page in WORKED_EXAMPLES:
        assert [row for row in numbers_by_line(blocks(page, "text")) if row not in numbers_by_line(printed)] == []


def test_the_injections_in_the_manual_are_valid():
    tables = [table for table in re.findall(r"^```toml\n(.*?)^```", MANUAL, re.M | re.S) if "[[inject]]" in table]
    assert tables
    for table in tables:
        assert all(Injection.model_validate(keys) for keys in tomllib.loads(table)["inject"])
    first_cells = " ".join(re.findall(r"^\| (`.*?`) \|", MANUAL, re.M))
    examples = re.findall(r"`((?:actual|forecast|peak|gas|wind) [^`]*)`", first_cells)
    resampling = [text for text in examples if "resampled" in text]  # which needs more days than the example has
    first_day = datetime(2020, 1, 1)
    assert all(parse_injection(text, [], first_day, first_day, {}, ["wind"]).resampled for text in resampling)
    examples = [text for text in examples if text not in resampling]
    scenario = emulator.load_scenario(ROOT / "examples/duck_curve.toml")
    assert len(scenario.injected(*examples).keys.inject) == len(examples) >= 14


@pytest.mark.parametrize("page", [page for page in PAGES if "<!-- keys" in text(page)])
def test_the_tables_of_keys_are_up_to_date(page):
    assert len(key_tables.REGION.findall(text(page))) == text(page).count("<!-- keys")
    assert key_tables.refreshed(text(page)) == text(page), "run `make docs`"


def test_every_key_is_in_a_table():
    tabled = {name for names in key_tables.REGION.findall(MANUAL) for name in names.split()}
    assert key_tables.MODELS.keys() == tabled


def test_every_measure_is_defined():
    assert [name for name in MEASURES if f"`{name}`" not in text("docs/reference/measures.md")] == []


def test_a_table_of_keys_follows_the_declarations(monkeypatch):
    class Pump(Keys):
        size: Annotated[Positive, Field(le=2000)] = Field(alias="mw", description="Up | down.")
        share: Fraction | None = Field(default=None, description="A share.")
        way: Literal["up", "down"] = Field(default="up", description="A way.")

    class Silent(Pump):
        hours: Positive = 1

    monkeypatch.setattr(key_tables, "MODELS", {"Pump": Pump, "Silent": Silent})
    assert key_tables.refreshed("<!-- keys: Pump -->\nstale\n<!-- end keys -->").splitlines()[3:-1] == [
        r"| `mw` | number, above 0 and at most 2,000 | required | Up \| down. |",
        "| `share` | number, from 0 to 1 |  | A share. |",
        '| `way` | `"up"`, `"down"` | `"up"` | A way. |',
    ]
    with pytest.raises(ValueError, match=r"Silent\.hours has no description"):
        key_tables.table(["Silent"])


def test_the_examples_of_keys_are_valid(command):
    command("init")
    shutil.copy(ROOT / "examples/duck_curve.csv", ".")
    shutil.copy(ROOT / "emulator/demos/prices.csv", ".")
    examples = re.findall(r"^```toml\n(.*?)^```", text("docs/reference/scenario.md"), re.M | re.S)
    assert len([emulator.load_scenario(tomllib.loads(example)) for example in examples]) >= 10


def test_every_column_and_event_is_described():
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


def test_the_glossary_has_each_term_once_in_order():
    terms = [term.casefold() for term in re.findall(r"^- \*\*(.*?):\*\*", text("docs/reference/glossary.md"), re.M)]
    assert terms
    assert terms == sorted(set(terms))


def test_every_command_is_listed():
    listed = re.findall(r"^\| `([a-z]+)", text("docs/reference/commands.md"), re.M)
    assert sorted(listed) == sorted(typer.main.get_command(cli.app).commands)


def test_the_index_lists_every_page():
    listed = {f"docs/{file}" for file in re.findall(r"\]\(([^)#]+)\)", text("docs/README.md"))}
    assert listed == PAGES.keys() - {"README.md", "docs/README.md"}
