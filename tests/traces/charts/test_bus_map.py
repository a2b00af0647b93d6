from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.spatial import KDTree

import emulator
from tests.systems import line, triangle
from tests.traces.runs import trace_of
from traces.charts import bus_map
from traces.charts.callouts import Wanted, sides
from traces.charts.layout import laid_out


def lattice(across, down):
    """The lines of a square mesh, whose buses are numbered row by row."""
    count = across * down
    return [(n, n + 1) for n in range(count) if (n + 1) % across] + [(n, n + across) for n in range(count - across)]


def least_gap(places):
    points = np.column_stack([places.real, places.imag])
    return KDTree(points).query(points, 2)[0][:, 1].min()


def named(figure, name):
    return [each for each in figure.data if each.name == name]


def test_three_buses_make_an_equal_sided_triangle_with_a_level_side():
    places = laid_out(3, [(0, 1), (1, 2), (2, 0), (2, 0), (1, 1)], {})
    assert [abs(one - other) for one, other in combinations(places, 2)] == approx([1, 1, 1])
    assert np.ptp(places.imag) == approx(3**0.5 / 2, abs=0.01)


def test_a_chain_lies_across_the_page_in_order():
    places = laid_out(6, [(n, n + 1) for n in range(5)], {})
    assert abs(np.diff(places.real)) == approx([1] * 5, abs=0.01)
    assert np.ptp(places.real) == approx(5, abs=0.05)


@pytest.mark.parametrize(("across", "down"), [(4, 3), (50, 40)])
def test_a_mesh_is_unfolded_and_always_the_same(across, down):
    """Unfolded means that every cell of the mesh is drawn the same way round."""
    places = laid_out(across * down, lattice(across, down), {})
    rows = places.reshape(down, across)
    turns = (np.diff(rows, axis=1)[:-1].conj() * np.diff(rows, axis=0)[:, :-1]).imag
    assert len(set(np.sign(turns).flat)) == 1
    assert least_gap(places) > 0.5
    assert (laid_out(across * down, lattice(across, down), {}) == places).all()


def test_buses_that_the_lines_cannot_tell_apart_are_drawn_apart():
    assert least_gap(laid_out(9, [(0, n) for n in range(1, 9)], {})) > 0.5


def test_islands_do_not_overlap():
    places = laid_out(12, [*lattice(3, 2), (6, 7), (7, 8), (8, 6), (9, 10)], {})
    for one, other in combinations(np.split(places, [6, 9, 11]), 2):
        assert any(
            part(a).max() < part(b).min() for part in (np.real, np.imag) for a, b in ((one, other), (other, one))
        )
    assert laid_out(1, [], {}).tolist() == [0]


def test_buses_without_coordinates_are_fitted_between_those_that_have_them():
    places = laid_out(7, [(0, 1), (1, 2), (2, 3), (3, 4), (5, 6)], {0: 10 + 50j, 4: 10 + 58j})
    assert places[:5] == approx([10 + 50j, 10 + 52j, 10 + 54j, 10 + 56j, 10 + 58j], abs=0.2)
    assert least_gap(places) > 1


@pytest.mark.parametrize("way", [1, -1])
def test_the_drawing_is_mirrored_if_the_coordinates_call_for_it(way):
    true = np.array([complex(n % 4, way * (n // 4)) for n in range(12)])
    assert laid_out(12, lattice(4, 3), {n: true[n] for n in (0, 3, 8)}) == approx(true, abs=0.5)


def test_a_network_with_no_coordinates_has_its_prices_and_its_full_line():
    figure = emulator.run(triangle()).plot("map")
    [buses], [full] = (
        [each for each in figure.data if each.marker.showscale],
        named(figure, "line that reached its limit"),
    )
    assert (buses.marker.color, buses.text[2]) == ((10, 30, 50), "C: 50.00 $/MWh")
    assert (full.x, full.y) == ((buses.x[0], buses.x[2], None), (buses.y[0], buses.y[2], None))
    assert any(each.text == ("AC: at its limit for 24 h in real time and 24 h a day ahead",) for each in figure.data)


def test_a_line_that_is_full_for_longer_is_thicker():
    always, briefly = (
        named(emulator.run(triangle(demand=demand)).plot("map"), "line that reached its limit")[0].line.width
        for demand in ([150] * 24, [150] * 2 + [60] * 22)
    )
    assert always > briefly


def test_parallel_lines_bow_apart_and_a_controllable_line_is_dotted():
    lines = [line("AB"), line("BA"), line("BC", 0), line("AC", None, max_mw=500)]
    figure = emulator.run(triangle(line=lines)).plot("map")
    [plain] = named(figure, "line")
    points = np.array(plain.x, float) + 1j * np.array(plain.y, float)
    one, other, tie, _ = np.split(points, np.flatnonzero(np.isnan(points)) + 1)
    assert (one[0], one[-2], len(tie)) == (other[0], other[-2], 3)
    assert abs(one[4] - other[4]) > 0.1
    assert {each.line.dash for each in figure.data if each.name.startswith("controllable")} == {"dot"}


def test_the_report_and_its_figures_say_how_the_buses_were_placed(command):
    trace_of("link")
    assert command("report", "trace", "--out", "link.html")[0] == 0
    assert "placed by how they connect" in Path("link.html").read_text(encoding="utf-8")
    buses = [{"name": "A", "longitude": 1, "latitude": 50}, {"name": "B", "longitude": 3, "latitude": 50}]
    emulator.run(triangle(bus=[*buses, {"name": "C", "load_share": 1}]), out="partly")
    assert command("report", "partly", "--out", "partly.html", "--figures", "svg")[0] == 0
    assert "1 bus without coordinates" in Path("partly.html").read_text(encoding="utf-8")
    assert "Longitude" in Path("partly-figures/map.svg").read_text(encoding="utf-8")


def test_prices_and_full_lines_are_written_on_a_drawing_that_has_no_axes(command, monkeypatch):
    trace = emulator.run(triangle(), out="trace")
    layout = trace.plot("map").layout
    assert [each.text for each in layout.annotations] == ["C<br>50.00", "B<br>30.00", "A<br>10.00", "AC"]
    assert (layout.xaxis.visible, layout.yaxis.visible) == (False, False)
    assert command("report", "trace", "--out", "page.html", "--figures", "svg")[0] == 0
    assert all(f">{text}<" in Path("page-figures/map.svg").read_text(encoding="utf-8") for text in ("30.00", "AC"))
    monkeypatch.setattr(bus_map, "_MOST_NAMED", 2)
    assert [each.text for each in trace.plot("map").layout.annotations] == ["C<br>50.00", "A<br>10.00", "AC"]


def test_a_name_on_the_drawing_stays_text():
    figure = emulator.run(triangle(line=[line("AB"), line("BC"), line("AC", name="<b>", max_mw=80)])).plot("map")
    assert figure.layout.annotations[-1].text == "&lt;b&gt;"


def test_a_name_avoids_lines_and_other_names_or_is_left_out():
    upwards = [5j * step for step in range(10)]
    found = list(sides([Wanted(0, ["name"])] * 9, [0], upwards))
    assert (found[0], found[-1]) == (-1j, None)
    placed = [side for side in found if side is not None]
    assert len(set(placed)) == len(placed) > 1
