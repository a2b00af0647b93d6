import re
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import cli
from emulator.scenario import flags
from tests.markets import table


@pytest.mark.parametrize(("name", "warns"), [("run", False), ("check", False), ("whatif", True)])
def test_how_the_data_was_read_is_said_on_standard_error(command, monkeypatch, name, warns):
    scenario = flags.scenario_from(None, None, ["actual +1%"], days=1)
    scenario.inputs.demand.facts["read"] = ["Read as hour-ending.", "Read in kW."]
    monkeypatch.setattr(flags, "scenario_from", lambda **_: replace(scenario, notes=("A doubt.",)))
    status, _, err = command(name, "--json")
    assert (status, err.splitlines()[:2]) == (0, ["Read as hour-ending.", "Read in kW."])
    assert bool(re.search("^note: .*A doubt", err, re.M)) == warns


def test_a_flag_replaces_the_other_way_of_naming_files_and_set_has_the_last_word(here):
    (here / "study").mkdir()
    (here / "study/s.toml").write_text("[demand]\nforecast = 'a.csv'\nactual = 'b.csv'\nsynthetic = true")
    table([100] * 48).to_csv("load.csv", index=False)
    keys = flags.scenario_from("study/s.toml", ["days=1"], None, demand="load.csv", days=2).keys
    assert (Path(keys.demand.file), keys.demand.actual, keys.demand.synthetic) == (here / "load.csv", None, False)
    assert keys.days == 1


def test_a_quoted_glob_reaches_the_command_as_it_was_typed(monkeypatch):
    """On Windows, Typer expands the arguments that it reads for itself, and leaves alone those that it is given."""
    given = []
    monkeypatch.setattr(sys, "argv", ["twosettle", "check", "--demand", "*.csv"])
    monkeypatch.setattr(cli, "app", lambda arguments, **_: given.append(arguments))
    cli.main()
    assert given == [["check", "--demand", "*.csv"]]


def test_help_gives_the_defaults_and_the_names_that_the_code_declares(command):
    helps = {name: " ".join(command(name, "--help")[1].split()) for name in ("value", "sweep", "equilibrium")}
    assert "Its efficiency. Default: 0.87." in helps["value"]
    assert "Real-time bidding: aware, unaware, cycle," in helps["value"]
    assert "Default: forecast noise 5%." in helps["sweep"]
    assert "-90 1000 for markup" in helps["equilibrium"]
    assert "{emulator" not in "".join(helps.values())
