"""An equilibrium as a document: the answer, each player's profit against its choice, and the turns that led there."""

from dataclasses import replace
from itertools import cycle
from typing import Any

from emulator.studies.equilibria.tables import EquilibriumTables
from traces.charts.chart import COLOURS, Axis, Chart, Panel, Series, label
from traces.documents.document import Document, Medium, Section
from traces.summaries.assumptions import assumptions

_CURVES = (
    "The other players keep to their final choices. Each point is one run of the market, and the ring marks the "
    "player's own choice, which at an equilibrium is the highest point."
)


def equilibrium_document(tables: EquilibriumTables) -> Document:
    result = tables.result
    sections = [
        Section(tables=[tables.players(), tables.market(), tables.others(), *tables.unsettled()]),
        Section(
            heading="Each player's profit against its own choice",
            notes=[_CURVES],
            charts=[_profit_chart(tables, name, player) for name, player in result["players"].items()],
        ),
    ]
    if result["moves"]:
        moves = tables.moves("Every move, with every choice after it", result["moves"])
        sections.append(Section(heading="The turns", charts=[_turns_chart(tables)], tables=[moves], media=Medium.PAGE))
    assumed = replace(assumptions(tables.header), title="")
    sections.append(Section(heading="Assumptions", tables=[assumed], media=Medium.PAGE))
    return Document(
        kind="Strategic bidding:",
        title=tables.title,
        answer=tables.headlines(),
        warnings=result["warnings"],
        sections=sections,
    )


def _profit_chart(tables: EquilibriumTables, name: str, player: dict[str, Any]) -> Chart:
    numbers, profits = zip(*player["curve"], strict=True)
    series = [
        Series("Profit", numbers, profits, COLOURS[0], "marked"),
        Series(
            "If all are truthful", [numbers[0], numbers[-1]], [player["truthful_profit"]] * 2, COLOURS[9], dashed=True
        ),
        Series("Its choice", [player["percent"]], [player["profit"]], COLOURS[5], "rings"),
    ]
    return Chart(Axis(tables.label), [Panel(Axis(f"Profit, {tables.figures.currency}"), series)], label(name))


def _turns_chart(tables: EquilibriumTables) -> Chart:
    moves = tables.result["moves"]
    lines = [
        Series(label(name), list(range(1, len(moves) + 1)), [move["percent"][name] for move in moves], colour, "marked")
        for name, colour in zip(tables.result["players"], cycle(COLOURS))
    ]
    return Chart(Axis("Move", "count"), [Panel(Axis(tables.label), lines)])
