"""What a valuation takes for granted, in words."""

from emulator.scenario.keys.short_form import short_form
from emulator.scenario.scenario import Scenario
from emulator.studies.value.energy_alone import unlimited_reserves
from traces.events import Header, ReserveInfo
from traces.figures import Figures, exact
from traces.summaries.assumptions import battery_terms, connection_limits, reserve_terms
from traces.text import Grid, counted
from traces.warnings.before import listed

LEFT_OUT = (
    "Profit is after wear and running cost, and counts the change in stored energy. It leaves out capacity payments, "
    "ancillary services other than the scenario's reserves, fixed costs, network charges, taxes, financing and ageing "
    "with time."
)
_BID_CURVE = (
    "Each interval clears against its own price, which stands for a bid curve sent beforehand and is a little "
    "optimistic."
)

_KNOWN_TO_THE_OPERATOR = "The operator optimises each battery's day-ahead schedule, from the bids of every unit."
_KNOWN = {
    "cycles": "Each day-ahead schedule is optimised on that day's own cleared prices. That is fair only where the "
    "operator optimises the battery. Elsewhere, as in ERCOT and Europe, it is foresight",
    "schedule": "Each day-ahead schedule is planned on a forecast from earlier days, before its prices clear",
    "offers": "Each day's offers are made on a forecast from earlier days, before its prices clear",
    None: "There is no day-ahead market. Each price is known only as its interval starts, and later ones are forecast "
    "from earlier days",
}
_SET_BESIDE: dict[str | None, str] = {
    "cycles": ": there, see the column 'schedule', which is planned on a forecast from earlier days and then held",
    "schedule": ". The column 'cleared' holds one that is optimised on that day's own cleared prices",
    "offers": ". The column 'schedule' holds a fixed schedule that is planned on the same forecast",
}
_ALONE: dict[str | None, str] = {"cycles": ": there, add --set day_ahead.storage_bids=schedule"}
_NO_HISTORY = "The first day has no earlier one to forecast from. A later --start would give it some."
_BESIDE = ("generator", "renewable", "line")


def what_was_known(scenario: Scenario, *, beside_others: bool) -> str:
    """Which prices the batteries could see when they traded. A run `beside_others` has columns for those to name."""
    if not scenario.keys.prices:
        return _KNOWN_TO_THE_OPERATOR
    bids = scenario.keys.day_ahead.storage_bids if scenario.has_day_ahead else None
    known = f"{_KNOWN[bids]}{(_SET_BESIDE if beside_others else _ALONE).get(bids, '')}."
    sentences = [known, _known_in_real_time(scenario), "" if scenario.inputs.price_history else _NO_HISTORY]
    if own := [market.replace("_", "-") for market in scenario.keys.prices.forecasts]:
        sentences.append(f"Your forecast of {' and '.join(own)} prices replaces the built-in one where it has a value.")
    return " ".join(filter(None, sentences))


def _known_in_real_time(scenario: Scenario) -> str:
    rules = scenario.keys.real_time
    if scenario.keys.prices and scenario.keys.prices.published_late:
        return "Real-time prices are published late, so they settle each deviation and guide no dispatch."
    if scenario.inputs.prices and scenario.inputs.prices.is_day_ahead_only:
        if rules.mechanism == "hold":
            return "Only day-ahead prices were given, so it trades only a day ahead."
        return (
            f"But under {rules.mechanism} it trades the day-ahead prices again once they are out, which is foresight."
        )
    if rules.forecast == "perfect":
        return "But with the perfect forecast, real time sees every price in its window."
    if rules.forecast == "revised":
        return "But the revised forecast is made up from the real-time prices themselves."
    return ""


def at_most(scenario: Scenario) -> list[str]:
    """A sentence for the answer, which says why its figures are an upper bound, if they are."""
    if not (unlimited := unlimited_reserves(scenario)):
        return []
    return [
        f"Nothing limits the sales of {listed(unlimited)}, though a real market buys only so much at its price. "
        f"Give what it buys, as in --set reserve.{unlimited[0]}.volume_mw=50."
    ]


def what_ifs(scenario: Scenario) -> list[str]:
    """A sentence for the answer, so that a downside case is never taken for what happened."""
    if not (injections := [repr(short_form(injection)) for injection in scenario.keys.inject]):
        return []
    return [f"These figures are for a what-if: {', '.join(injections)}."]


def trading_assumptions(scenario: Scenario, header: Header, figures: Figures) -> Grid:
    rules = scenario.keys.real_time
    grid = scenario.keys.prices
    rows = [[unit.name, battery_terms(unit, figures)] for unit in header.storage]
    if grid and scenario.inputs.prices:
        read = [line.removeprefix("prices ") for line in scenario.inputs.prices.facts.get("read", [])]
        rows += [["Prices", line] for line in read]
        connection = grid.build()
        limit = connection_limits(connection.max_mw, -connection.min_mw, figures)
        impact = f"moves the price by {exact(grid.impact_per_mw)} {figures.price_unit} a MW"
        rows.append(["Connection", f"{limit}; trading {impact if grid.impact_per_mw else 'moves no price'}"])
    others = [counted(len(units), kind) for kind in _BESIDE if (units := getattr(scenario.keys, kind))]
    if peak := max(header.demand_mw):
        others.insert(0, f"demand of up to {figures.power(peak)} {figures.power_unit}")
    if others:
        rows.append(["Beside it", ", ".join(others)])
    if header.has_day_ahead:
        rows.append(["Day ahead", _day_ahead_terms(header)])
    real_time = (
        f"{rules.mechanism} every {rules.interval_minutes} minutes, looking {rules.window_hours:g} h ahead with a "
        f"{rules.forecast} forecast"
    )
    rows.append(["Real time", real_time])
    rows += [[f"Reserve {product.name}", _reserve_terms(product, header, figures)] for product in header.reserves]
    rows += [["Assumed", str(scenario.assumed)]] if scenario.assumed else []
    rows += [["What-if", short_form(injection)] for injection in scenario.keys.inject]
    sees_its_price = header.batteries_rebid and not rules.bids_in_advance and not (grid and grid.published_late)
    return Grid("Assumptions", [], rows, [f"{LEFT_OUT} {_BID_CURVE}" if sees_its_price else LEFT_OUT], labels=2)


def _day_ahead_terms(header: Header) -> str:
    ending = "each day's schedule returns to its starting charge"
    if header.carries_charge:
        ending = f"each schedule returns to the initial charge after {counted(header.horizon_days, 'day')}"
    elif header.storage_bids == "offers":
        ending = "a day's schedule may end at any charge"
    return f"bids by {header.storage_bids} at {header.gate_closure}, paid by {header.storage_pay}; {ending}"


def _reserve_terms(product: ReserveInfo, header: Header, figures: Figures) -> str:
    terms = [f"{product.direction}, backed for {product.hours:.4g} h", *reserve_terms(product, figures)]
    series = header.reserve_series.get(product.name)
    if series and series.volume_mw is not None and product.volume_mw is None:
        terms.append("within the volumes in its file")
    return "; ".join(terms)
