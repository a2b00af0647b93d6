"""An equilibrium in words and tables, for its document."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from emulator.studies.equilibria.game import payoff
from traces.events import Header
from traces.figures import Figures, exact
from traces.summaries.grids import run_title
from traces.summaries.groups import GROUPED, groups_of
from traces.summaries.measures import MEASURES
from traces.text import Grid, counted, is_zero, percent

_MEASURES = ("social_cost", "load_payment", "mean_da_price", "mean_rt_price", "wear", "discharged_mwh", "unserved_mwh")
_LAST_MOVES = 12


@dataclass(frozen=True)
class EquilibriumTables:
    """`result` is what --json prints, and `label` names the number that each player chooses."""

    result: dict[str, Any]
    header: Header
    label: str

    @cached_property
    def figures(self) -> Figures:
        return Figures.of(self.header)

    @property
    def title(self) -> str:
        return f"{run_title(self.header)}, {counted(self.header.days, 'day')} under {self.header.mechanism}"

    def headlines(self) -> list[str]:
        result = self.result
        money = self.figures.money_text
        players = result["players"]
        effort = f"{counted(result['rounds'], 'round')} and {result['runs']:,} runs"
        tempted = max(players, key=lambda name: players[name]["gain_from_deviating"])
        gain = money(players[tempted]["gain_from_deviating"], 2)
        if result["converged"]:
            found = f"An equilibrium was found in {effort}. No player can gain more than {gain} by deviating alone."
        elif result["circle"]:
            found = f"No equilibrium was found: the turns go round in a circle of {len(result['circle'])} moves. "
            found += f"The figures are for one point on it, where {tempted} could gain {gain}."
        else:
            found = f"No equilibrium was found in {effort}. The figures are for the last choices, from which "
            found += f"{tempted} could still gain {gain}. Allow more --rounds or, if the players are undercutting each "
            found += "other by tiny amounts, a coarser --step."
        together = sum(each["profit"] - each["truthful_profit"] for each in players.values())
        cost = result["cost_to_society"]
        whole = result["truthful_social_cost"]
        share = f", or {percent(abs(cost) / whole, 2)} of social cost" if whole > 0 and not self.header.prices else ""
        return [
            found,
            f"Against truthful bidding, the players {'gain' if together >= 0 else 'lose'} {money(abs(together))} "
            f"in all, and society {'loses' if cost >= 0 else 'gains'} {money(abs(cost))}{share}.",
        ]

    def players(self) -> Grid:
        money = self.figures.money
        rows = [
            [
                name,
                exact(each["percent"], 4),
                money(each["profit"]),
                money(each["truthful_profit"]),
                money(each["profit"] - each["truthful_profit"], signed=True),
                money(each["gain_from_deviating"], 2),
            ]
            for name, each in self.result["players"].items()
        ]
        columns = ["Player", self.label, "Profit", "If all truthful", "Gain", "Could still gain"]
        notes = ["A battery's profit counts the change in its charge, at the mean real-time price."]
        notes *= bool(self.header.storage)
        if self.result["at_meter"]:
            notes.append("A player's profit is what it adds to the site's result at its meter.")
        return Grid(f"The players, {self.figures.money_unit}", columns, rows, notes)

    def others(self) -> Grid:
        """What the players' choices do to every other party."""
        strategic = self.result["strategic"]
        truthful = self.result["truthful"]

        def change(units: Iterable[str]) -> float:
            return sum(payoff(strategic, name) - payoff(truthful, name) for name in units)

        if self.result["at_meter"]:
            return Grid("", [], [], ["The site has one owner, so nobody else gains or loses."])
        groups = groups_of(self.header)
        rest = [(label, [name for name in units if name not in self.result["players"]]) for label, units in groups]
        gains = sorted(((label, change(units)) for label, units in rest if units), key=lambda row: -row[1])
        gains += [
            ("(operator)", strategic["operator_surplus"] - truthful["operator_surplus"]),
            ("(load)", truthful["load_payment"] - strategic["load_payment"]),
        ]
        rows = [[label, self.figures.money(gain, signed=True)] for label, gain in gains]
        notes = [f"{GROUPED} The gains leave out the players."] if len(groups) < len(self.header.units) else []
        return Grid(f"Who else gains and loses, {self.figures.money_unit}", ["", "Gain"], rows, notes)

    def market(self) -> Grid:
        every = [
            MEASURES[name].compared(self.result["truthful"], self.result["strategic"], self.figures)
            for name in _MEASURES
        ]
        rows = [row for row in every if not all(map(is_zero, row[1:3]))]
        return Grid("The market", ["", "Truthful", "Strategic", "Change"], rows)

    def moves(self, title: str, moves: list[dict[str, Any]]) -> Grid:
        rows = [
            [
                str(move["round"]),
                move["player"],
                *(exact(number, 5) for number in move["percent"].values()),
                self.figures.money(move["gain"], 2),
            ]
            for move in moves
        ]
        columns = ["Round", "Mover", *self.result["players"], f"Its gain, {self.figures.money_unit}"]
        return Grid(title, columns, rows, labels=2)

    def unsettled(self) -> list[Grid]:
        """Where there is no equilibrium, the moves that show why."""
        if self.result["converged"]:
            return []
        if self.result["circle"]:
            return [self.moves("The circle, with every choice after each move", self.result["circle"])]
        return [self.moves("The last moves, with every choice after each", self.result["moves"][-_LAST_MOVES:])]
