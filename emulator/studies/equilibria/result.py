"""What the search found, as the dictionary that `equilibrium --json` prints."""

import math
from collections.abc import Iterator
from typing import Any

from emulator.studies.equilibria.game import Game, Runs, Summary
from emulator.studies.equilibria.turns import Move, Turns
from emulator.studies.variants import is_paid_at_meter
from traces.events import Header
from traces.figures import Figures
from traces.text import counted
from traces.warnings.after import within_gaps
from traces.warnings.before import listed
from traces.warnings.evidence import charge_gained


def result_of(game: Game, runs: Runs, turns: Turns) -> dict[str, Any]:
    strategic = runs.summary(turns.profile)
    truthful = runs.summary(None)

    def player(number: int, name: str) -> dict[str, Any]:
        curve = turns.curves[number]
        return {
            "percent": turns.profile[number],
            "profit": runs.payoff(strategic, name),
            "truthful_profit": runs.payoff(truthful, name),
            "gain_from_deviating": turns.gain(number),
            "best_response": max(curve, key=curve.__getitem__),
            "curve": [[choice, profit] for choice, profit in sorted(curve.items()) if profit > -math.inf],
        }

    def move(each: Move) -> dict[str, Any]:
        choices = dict(zip(game.players, each.profile, strict=True))
        return {"round": each.round, "player": game.players[each.player], "gain": each.gain, "percent": choices}

    cost = cost_to_society(runs.header, strategic, truthful)
    gaps = [run.get("commitment_gap_cost") for run in (strategic, truthful)]
    return {
        "converged": turns.converged,
        "players": {name: player(number, name) for number, name in enumerate(game.players)},
        "social_cost": strategic["social_cost"],
        "truthful_social_cost": truthful["social_cost"],
        "cost_to_society": cost,
        "warnings": [
            *_warnings(game, runs, turns),
            *within_gaps(cost, gaps, Figures.of(runs.header)),
            *strategic["warnings"],
        ],
        "at_meter": is_paid_at_meter(game.scenario),
        "rounds": turns.rounds,
        "runs": len(runs),
        "moves": list(map(move, turns.moves)),
        "circle": [] if turns.converged else list(map(move, turns.circle)),
        "strategic": strategic,
        "truthful": truthful,
    }


def cost_to_society(header: Header, strategic: Summary, truthful: Summary) -> float:
    """The rise in social cost, less the worth of any extra charge that was left in the batteries.

    That charge is valued at the truthful run's mean price, which no markup moved.
    """

    def net_cost(run: Summary) -> float:
        price = truthful["mean_rt_price"]
        accounts = run["units"]
        kept = sum(charge_gained(unit, accounts[unit.name]["final_soc"], price) for unit in header.storage)
        return float(run["social_cost"] - kept)

    return net_cost(strategic) - net_cost(truthful)


def _warnings(game: Game, runs: Runs, turns: Turns) -> Iterator[str]:
    choices = game.choices
    chosen = dict(zip(game.players, turns.profile, strict=True))
    if at_end := [name for name, number in chosen.items() if number and number in (choices.low, choices.high)]:
        yield (
            f"The choice of {listed(at_end)} is at an end of the range that was searched, {choices.low:g} to "
            f"{choices.high:g}, so the range decides it. That happens to a unit that demand cannot do without, and "
            "to one that loses by trading at all. Set the range with --between (between=)."
        )
    units = game.scenario.keys.units
    if replaced := [unit.name for unit in units if unit.name in chosen and unit.strategy != "truthful"]:
        yield f"The scenario's own strategy for {listed(replaced)} was set aside, both in the game and in its baseline."
    if runs.failures:
        profile = min(runs.failures, key=lambda each: each or ())
        yield (
            f"{len(runs.failures):,} of {counted(len(runs), 'run')} failed, and their choices were ruled out. "
            f"For example, with {game.describe(profile)}, {runs.failures[profile]}"
        )
    if runs.header.committable and game.scenario.keys.day_ahead.commitment_gap:
        yield (
            "Commitment is solved only to within day_ahead.commitment_gap, so profits can jump between choices by "
            "chance, and a best response may be such a jump. Lower that gap to see."
        )
