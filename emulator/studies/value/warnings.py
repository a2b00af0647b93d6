"""The warnings about a valuation, which come before the run's own."""

from collections.abc import Iterator
from statistics import fmean

from emulator.studies.value.earnings import ValuedRun
from emulator.studies.value.measures import NEARLY_A_YEAR
from traces.figures import Figures
from traces.text import counted, is_zero
from traces.warnings.evidence import charge_gained

MATERIAL_CHARGE = 0.05
"""A short run's change in charge is pointed out if it is worth more than this share of the profit."""
_AT_METER = (
    "A limit on the connection or a line binds, and the price behind it then guides the dispatch but is paid to "
    "nobody. These figures are what each battery adds to the cash at the meter, at the given prices, so they differ "
    "from its own account in `twosettle run`."
)


def valuation_warnings(run: ValuedRun, saving: float | None, has_planner: bool = True) -> Iterator[str]:
    """`saving` is what the batteries take off the social cost. It is None if they were price-takers throughout.

    A screen shows no share of perfect foresight, and so `has_planner` is false there.
    """
    header, figures = run.header, Figures.of(run.header)
    if header.synthetic:
        made_up = "prices are made up" if header.prices else "data are synthetic"
        yield f"The {made_up}, so these figures are of no real place. Give --da-prices and --rt-prices."
    if run.is_at_meter and not run.took_prices:
        yield _AT_METER
    elif saving is not None:
        yield _moved_prices(run, figures.money_text(saving))
    if header.days < NEARLY_A_YEAR:
        yield (
            f"The yearly figures are scaled up from {counted(header.days, 'day')}. Earnings vary with the season and "
            "come largely from a few days, so run a whole year before quoting them."
        )
        yield from _scaled_charge(run, figures)
    if not has_planner:
        return
    if header.committable:
        yield "With unit commitment there is no planner, and so no share of perfect foresight."
    elif header.reserves:
        yield (
            "Trading value and perfect foresight count energy alone. A battery that holds reserves gives up some "
            "trading for them, which lowers its share."
        )


def _scaled_charge(run: ValuedRun, figures: Figures) -> Iterator[str]:
    """A run's change in charge happens once, but scaling the run to a year counts it once for each repetition."""
    for unit in run.header.storage:
        account, prices = run.summary.books.units[unit.name], run.batteries[unit.name].prices
        worth = charge_gained(unit, account.final_soc, fmean(prices))
        if abs(worth) > MATERIAL_CHARGE * abs(account.profit) and not is_zero(figures.money(worth)):
            way, error = ("fuller", "low") if worth > 0 else ("emptier", "high")
            yield (
                f"{unit.name} ends {way} than it began, by energy worth about {figures.money_text(abs(worth))}, "
                f"against a profit of {figures.money_text(account.profit)}. Scaling to a year repeats that, so its "
                f"yearly figures and any NPV are too {error}. Run more days."
            )


def _moved_prices(run: ValuedRun, saving: str) -> str:
    if run.header.prices is None:
        cause, which_cost = "There are no given prices, so the scenario's own units set them", "the market's cost"
    else:
        cause = "Trading moves the price (prices.impact_per_mw), and batteries bid as if it did not"
        which_cost = "the social cost"
    return (
        f"{cause}. Profit is at the prices that cleared, and perfect foresight takes those as fixed, which overstates "
        f"what could be had. Storage cuts {which_cost} by {saving} after wear; `twosettle compare` sets that against a "
        "planner."
    )
