"""Figures as SVG and PDF files. Only this module's callers need to know that matplotlib is optional."""

from collections.abc import Iterable, Mapping, Sequence
from importlib.util import find_spec
from pathlib import Path

from traces.charts.chart import Chart
from traces.errors import TraceError

FORMS = ("svg", "pdf")


def figure_files(names: Iterable[str], forms: Sequence[str]) -> list[str]:
    """The files that these figures would be. Ask before a long study, since it refuses what cannot be written."""
    for form in forms:
        if form not in FORMS:
            raise TraceError(f"figures can be {' or '.join(FORMS)}, not {form!r}")
    if forms and not find_spec("matplotlib"):
        raise TraceError("SVG and PDF figures need matplotlib: install twosettle with its [figures] extra")
    return [f"{name}.{form}" for name in names for form in dict.fromkeys(forms)]


def write_figures(figures: Mapping[str, Sequence[Chart]], forms: Sequence[str], folder: Path) -> None:
    """The charts of one figure stand side by side."""
    for name, charts in figures.items():
        for file in figure_files([name], forms):
            from traces.charts.printed import save

            save(charts, folder / file)
