"""The warnings about a valuation, which come before the run's own."""

from collections.abc import Iterator

from emulator.studies.value.earnings import ValuedRun
from emulator.studies.value.measures import NEARLY_A_YEAR
from traces.figures import Figures
from traces.text import counted

_AT_METER = (
    "A limit on the connection or a line binds, and the price behind it then guides the dispatch but is paid to "
    "nobody. These figures are what each battery adds to the cash at the meter, at the given prices, so they differ "
    "from its own account in `twosettle run`."
)


def valuation_warnings(run: ValuedRun, saving: float | None, has_planner: bool = True) -> Iterator[str]:
    """`saving` is what the batteries take off the social cost. It is None if they were price-takers throughout.

    A screen shows no share of perfect foresight, and so `has_planner` is false there.
    """
    header = run.header
    figures = Figures.of(run.header)
    if header.synthetic:
        made_up = "prices are made up" if header.prices else "data are synthetic"
        yield f"The {made_up}, so these figures are of no real place. Give --da-prices and --rt-prices."
    if run.is_at_meter and not run.took_prices:
        yield _AT_METER
    elif saving is not None:
        yield _moved_prices(run, figures.money_text(saving + run.all_stored_energy))
    if header.days < NEARLY_A_YEAR:
        yield (
            f"The yearly figures are scaled up from {counted(header.days, 'day')}. Earnings vary with the season and "
            "come largely from a few days, so run a whole year before quoting them."
        )
    if has_planner and header.committable:
        yield "With unit commitment there is no planner, and so no share of perfect foresight."


def _moved_prices(run: ValuedRun, saving: str) -> str:
    if run.header.prices is None:
        cause = "There are no given prices, so the scenario's own units set them"
        which_cost = "the market's cost"
    else:
        cause = "Trading moves the price (prices.impact_per_mw), and batteries bid as if it did not"
        which_cost = "the social cost"
    return (
        f"{cause}. Profit is at the prices that cleared, and perfect foresight takes those as fixed, which overstates "
        f"what could be had. Storage cuts {which_cost} by {saving} after wear; `twosettle compare` sets that against a "
        "planner."
    )
