"""Nothing on a screen of 80x24 is cut off at the edge of its box."""

import re
from itertools import product

import pytest
from rich.cells import cell_len
from rich.console import Group
from rich.panel import Panel

import emulator
from tests.markets import flat, scenario, wave
from tests.systems import PEAKER, SPIN, line
from tests.traces.runs import trace_of
from tests.traces.view.test_panels import words
from tests.traces.view.test_player import paused_at, screen, terminal
from traces import open_trace
from traces.view.glyphs import BRAILLE
from traces.view.screen import draw
from traces.view.timeline import Timeline
from traces.view.widgets import fitted


def cut_off(layout, width=80, height=24):
    """Each line, title or key that is wider than its box, and each line that falls below its box."""
    console, found = terminal(width, height), []
    for part, (region, _) in layout.render(console, console.options.update_dimensions(width, height)).items():
        content, across, down = part.renderable, region.width, region.height
        if isinstance(content, Panel):
            found += [text.plain for text in (content.title, content.subtitle) if text and text.cell_len > across - 5]
            content, across, down = content.renderable, across - 2, down - 2
        if isinstance(content, Group):
            texts = content.renderables
            found += [text.plain for text in texts if text.no_wrap and cell_len(text.plain.rstrip("─ ")) > across]
            rows = console.render_lines(content, console.options.update(width=across, height=None))
            found += ["".join(piece.text for piece in row) for row in rows[down:]]
    return found


def everything_cut_off(trace, frames):
    """On every panel and page, with the first unit chosen and the last, and alone or with captions and a baseline."""
    found = set()
    for keys in ({}, {"captions": True, "baseline": Timeline(trace)}):
        player = paused_at(trace, 0, **keys)
        player.forkable, player.unit = True, len(trace.header.units) - 1 if keys else 0
        for frame, panel in product(frames, player.panels):
            player.wanted, player.panel = frame, panel
            found.update(cut_off(draw(player, BRAILLE, 80, 24)))
        for key in "?wi":
            player.press(key)
            found.update(cut_off(draw(player, BRAILLE, 80, 24)))
    return found


@pytest.fixture(scope="module")
def long_names():
    north, valley, city = "Northern Hydro Substation 400kV", "Central Valley Switching Station", "Metropolitan East"
    lines = [
        line([north, valley], name="Northern to Central circuit 1"),
        line([valley, city], name="Central to Metropolitan circuit", max_mw=30),
        line([north, city], None, name="Northern HVDC interconnector", max_mw=20),
    ]
    units = [
        flat("Northern Hydro Generating Station Unit 1", 400, 10, bus=north),
        flat("Metropolitan Combined Cycle Unit 2", 400, 40, bus=city),
        PEAKER | {"name": "Metropolitan Open Cycle Peaker 3", "bus": city},
    ]
    keys = {
        "title": "A very long title for the scenario of a class on congestion",
        "bus": [{"name": north}, {"name": valley}, {"name": city, "load_share": 1}],
        "storage": [{"name": "Metropolitan Battery Energy Storage System", "bus": city, "energy_mwh": 40}],
        "reserve": [SPIN | {"name": "Ten-minute spinning reserve upward"}],
        "real_time": {"window_hours": 2, "mechanism": "segments"},
    }
    return emulator.run(scenario(wave(24), line=lines, generator=units, **keys))


def test_long_names_cut_nothing_off(long_names):
    assert everything_cut_off(long_names, (0, 9)) == set()


def test_scarcity_cuts_nothing_off(demo):
    assert everything_cut_off(open_trace(demo), (40,)) == set()


@pytest.mark.parametrize("name", ["mesh", "short", "prices"])
def test_other_markets_cut_nothing_off(name):
    assert everything_cut_off(trace_of(name), (20,)) == set()


def test_the_check_sees_what_is_cut_off(demo):
    assert cut_off(draw(paused_at(open_trace(demo), 3, "inspect"), BRAILLE, 140, 45))


def test_a_long_event_and_an_example_to_type_are_whole(long_names):
    player = paused_at(long_names, 3)
    assert "congested: Central to Metropolitan circuit, Northern HVDC interconnector" in words(player, 80, 40)
    player.typed = ""
    assert "Northern Hydro Generating Station Unit 1 trip for 6h" in screen(player)


def test_long_names_get_the_room_that_there_is_and_a_flow_keeps_its_direction(long_names):
    assert "Metropolitan Combined Cycle Unit 2" in screen(paused_at(long_names, 3, "reserves"))
    assert re.search(r"Cent\S+>Metr\S+ast +30.0 100%", screen(paused_at(long_names, 3, "network")))
    assert re.search(r"A very long .*congestion  segments +paused", screen(paused_at(long_names, 3)))


def test_a_name_that_is_cut_keeps_both_its_ends():
    assert [fitted(f"Northern {kind} Farm", 13) for kind in ("Wind", "Solar")] == ["Northe~d Farm", "Northe~r Farm"]
    assert cell_len(fitted("蓄電池" * 9, 12)) == 12


def test_advice_takes_no_room_when_no_window_has_given_any(long_names):
    assert ["earlier windows" in screen(paused_at(long_names, at, "inspect"), 80, 30) for at in (0, 1)] == [False, True]
