"""The warnings about a valuation, which come before the run's own."""

from collections.abc import Iterator

from clearing.battery import WEAR_PER_CAPITAL
from emulator.studies.value.earnings import ValuedRun
from traces.figures import Figures
from traces.text import counted, figure
from traces.warnings.before import listed

NEARLY_A_YEAR = 360


def valuation_warnings(run: ValuedRun, saving: float | None) -> Iterator[str]:
    """`saving` is what the batteries take off the social cost. It is None if they were price-takers throughout."""
    header, figures = run.header, Figures.of(run.header)
    if header.synthetic:
        yield "The data are synthetic, so these figures are of no real place. Give --da-prices and --rt-prices."
    if saving is not None:
        yield _moved_prices(run, figures.money_text(saving))
    if header.days < NEARLY_A_YEAR:
        yield (
            f"The yearly figures are scaled up from {counted(header.days, 'day')}. Earnings vary with the season and "
            "come largely from a few days, so run a whole year before quoting them."
        )
    if default := [unit for unit in header.storage if unit.cycle_life is None and unit.wear_coefficient]:
        costs = [f"{figures.price_text(unit.wear_coefficient / unit.energy_mwh)} for {unit.name}" for unit in default]
        yield (
            f"The cycle life is the default, {figure(1 / WEAR_PER_CAPITAL)} full cycles, so a full cycle wears "
            f"{listed(costs)}. Today's cells are sold as lasting several times longer, and would trade and earn "
            "more. Give yours, as in --set storage.cycle_life=6000."
        )
    if any(earnings.perfect is None for earnings in run.batteries.values()):
        yield "With unit commitment there is no planner, and so no share of perfect foresight."
    elif header.reserves:
        yield (
            "Trading value and perfect foresight count energy alone. A battery that holds reserves gives up some "
            "trading for them, which lowers its share."
        )


def _moved_prices(run: ValuedRun, saving: str) -> str:
    grid = next((unit for unit in run.header.generators if unit.grid), None)
    if grid is None:
        cause, which_cost = "There are no given prices, so the scenario's own units set them", "the market's cost"
    elif grid.marginal_cost_slope:
        cause = "Trading moves the price (prices.impact_per_mw), and batteries bid as if it did not"
        which_cost = "the social cost"
    else:
        cause = "A limit on the connection or a line binds, and the price behind it may then differ from the given one"
        which_cost = "the whole site's cost at real-time prices"
    return (
        f"{cause}. Profit is at the prices that cleared, and perfect foresight takes those as fixed, which overstates "
        f"what could be had. Storage cuts {which_cost} by {saving} after wear; `twosettle compare` sets that against a "
        "planner."
    )
