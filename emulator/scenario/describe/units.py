"""A scenario's units in words: one by one, or by fuel where they are many."""

from emulator.scenario.scenario import Scenario
from participants import Battery, FlexibleLoad, Generator, VirtualTrader
from traces.events import GeneratorInfo, Header
from traces.figures import Figures, exact
from traces.summaries.assumptions import connection_limits
from traces.text import counted, percent
from traces.warnings.before import offer_range

MOST_ROWS = 30
"""How many units, buses or lines are listed one by one."""


def full_cycle_cost(unit: Battery) -> float:
    """The wear of a cycle of full depth, for each MWh of capacity."""
    return unit.life_per_cycle * unit.capital_cost / unit.energy_mwh


def _battery(unit: Battery, figures: Figures) -> list[str]:
    return [
        f"{figures.energy_text(unit.energy_mwh)}, {figures.power_text(unit.discharge_mw)} out and "
        f"{exact(unit.charge_mw * figures.per_mw)} in",
        f"efficiency {percent(unit.discharge_efficiency)} out and {percent(unit.charge_efficiency)} in",
        f"SoC {percent(unit.initial_soc)}, within {percent(unit.min_soc)} to {percent(unit.max_soc)}",
        f"{exact(unit.capital_cost / unit.energy_mwh / 1000)} {figures.currency}/kWh",
        f"a life of {1 / unit.life_per_cycle:,.0f} cycles, so a full one costs "
        f"{figures.price_text(full_cycle_cost(unit))}",
        f"a life of {unit.cycle_life_half_depth:,.0f} cycles at half depth" if unit.cycle_life_half_depth else "",
        f"{exact(unit.cost_per_mwh)} {figures.price_unit} to discharge" if unit.cost_per_mwh else "",
        f"self-discharge of {exact(100 * leak)}% a day" if (leak := unit.self_discharge_per_day) else "",
        f"a daily cycle limit of {exact(unit.max_cycles_per_day)}" if unit.max_cycles_per_day else "",
    ]


def _flexible_load(unit: FlexibleLoad, figures: Figures) -> list[str]:
    values = ", ".join(exact(value) for _, value in unit.steps)
    fall = f", less {exact(unit.value_slope / figures.per_mw)} a {figures.power_unit}" if unit.value_slope else ""
    return [f"flexible load, up to {figures.power_text(unit.rating_mw)} worth {values} {figures.price_unit}{fall}"]


def _trader(unit: VirtualTrader, figures: Figures) -> list[str]:
    parts = [f"virtual trader, up to {figures.power_text(unit.max_mw)}"]
    for does, steps in (("buys under", unit.buy), ("sells over", unit.sell)):
        if steps:
            parts.append(f"{does} {', '.join(exact(price) for _, price in steps)} {figures.price_unit}")
    return [*parts, "bids the real-time price that it expects from earlier days"] if unit.learns else parts


def _grid(unit: Generator, figures: Figures) -> list[str]:
    slope = exact(unit.marginal_cost_slope / figures.per_mw)
    return [
        "buys and sells at the given prices",
        connection_limits(unit.max_mw, -unit.min_mw, figures),
        f"each {figures.power_unit} moves them by {slope}" if unit.marginal_cost_slope else "trades do not move them",
    ]


def _generator(unit: Generator, figures: Figures) -> list[str]:
    prices = ", ".join(exact(price) for _, price in unit.steps) or exact(unit.marginal_cost)
    slope = exact(unit.marginal_cost_slope / figures.per_mw)
    rise = f", plus {slope} a {figures.power_unit}" if unit.marginal_cost_slope else ""
    output = figures.power_text(0.0 if unit.renewable else unit.min_mw, unit.max_mw)
    parts = [
        f"{'renewable, ' if unit.renewable else ''}{output} at {prices} {figures.price_unit}{rise}",
        "cannot be curtailed" if unit.renewable and unit.min_mw else "",
        f"ramp {figures.power_text(unit.ramp_mw_per_hour)}/h" if unit.ramp_mw_per_hour else "",
        unit.fuel or "",
        f"{exact(unit.no_load_cost)} {figures.currency}/h at no load" if unit.no_load_cost else "",
    ]
    commitment = [
        f"committable, and {'on' if unit.initially_on else 'off'} at first",
        f"{exact(unit.start_cost)} {figures.currency} a start",
        f"at least {unit.min_up_hours:g} h up and {unit.min_down_hours:g} h down",
        "fast start" if unit.fast_start else "",
    ]
    return parts + commitment if unit.committable else parts


def _group(units: list[GeneratorInfo], figures: Figures) -> str:
    offers = [price for unit in units for price in offer_range(unit)]
    prices = " to ".join(dict.fromkeys(exact(price, 4) for price in (min(offers), max(offers))))
    counts = {
        "committable": sum(unit.committable for unit in units),
        "off at first": sum(not unit.initially_on for unit in units),
        "fast start": sum(unit.fast_start for unit in units),
        "renewable": sum(unit.renewable for unit in units),
        "cannot be curtailed": sum(unit.renewable and unit.min_mw > 0 for unit in units),
    }
    size = f"{counted(len(units), 'unit')}, {figures.power_text(sum(unit.max_mw for unit in units))}"
    return "; ".join([f"{size} at {prices} {figures.price_unit}", *(f"{n} {what}" for what, n in counts.items() if n)])


def unit_rows(scenario: Scenario, header: Header, figures: Figures) -> list[list[str]]:
    """A row for each unit. In a large fleet, generators that bid truthfully are grouped by fuel instead."""
    many = len(scenario.units) > MOST_ROWS
    rows = []
    fuels: dict[str, list[GeneratorInfo]] = {}
    described = [
        *((_grid if unit.grid else _generator)(unit, figures) for unit in scenario.generators),
        *(_flexible_load(unit, figures) for unit in scenario.flexible_loads),
        *(_trader(unit, figures) for unit in scenario.traders),
        *(_battery(unit, figures) for unit in scenario.batteries),
    ]
    grouped = {info.name: info for info in header.generators if many and not info.grid}
    for unit, keys, parts in zip(scenario.units, scenario.keys.units, described, strict=True):
        if (info := grouped.get(unit.name)) and keys.strategy == "truthful":
            fuels.setdefault(info.fuel or ("renewables" if info.renewable else "generators"), []).append(info)
            continue
        if unit.bus:
            parts.append(f"at bus {unit.bus}")
        if keys.strategy != "truthful":
            parts.append(f"strategy {keys.strategy}")
        rows.append([unit.name, "; ".join(filter(None, parts))])
    return [*([fuel, _group(units, figures)] for fuel, units in sorted(fuels.items())), *rows]
