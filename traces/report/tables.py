"""The report's tables. Those of several runs have a column for each, and for its change from the first."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from statistics import fmean

from traces.charts.history import History
from traces.charts.network import MOST_LINES, congested
from traces.figures import exact
from traces.summaries.assumptions import assumptions
from traces.text import Grid, figure

Runs = Mapping[str, History]
"""By the label of each."""
Measures = dict[str, tuple[float, Callable[..., str]]]
"""By its label with its unit, a value and how to print it."""


def _whole(count: float, signed: bool = False) -> str:
    return figure(count, signed=signed)


def _totals(run: History) -> Measures:
    """Without demand there is no load to speak of. Prices cover the settled days, as the books do."""
    summary, books, figures, header = run.summary, run.summary.books, run.figures, run.header
    if not summary.days:
        return {}
    money: dict[str, float] = {}
    energy: dict[str, float] = {}
    if run.has_demand or not header.prices:
        money = {"Social cost": books.social_cost, "Load payment": books.load_payment}
        money["Operator surplus"] = books.operator_surplus
        energy = {"Unserved energy": books.unserved_mwh, "Surplus energy": books.surplus_mwh}
    if header.storage:
        money |= {"Storage profit": summary.storage_profit, "Battery wear": summary.wear}
        energy["Discharged"] = sum(books.units[unit.name].output_mwh for unit in header.storage)
    applying = {
        "Battery running cost": summary.total("running_cost"),
        "Congestion rent": books.congestion_rent if header.lines else None,
        "Reserve revenue": summary.total("reserve_revenue"),
        "Make-whole payments": summary.total("make_whole"),
    }
    money |= {name: amount for name, amount in applying.items() if amount is not None}
    ahead, real = (run.market[name][: run.settled] or [0.0] for name in ("da_price", "rt_price"))
    prices = {"Mean day-ahead price": fmean(ahead), "Mean real-time price": fmean(real)}
    prices |= {"Highest real-time price": max(real), "Lowest real-time price": min(real)}
    kinds: list[tuple[dict[str, float], str, Callable[..., str]]] = [
        (money, figures.money_unit, figures.money),
        (energy, figures.energy_unit, figures.power),
        (prices, figures.price_unit, figures.price),
    ]
    measures = {f"{name}, {unit}": (value, show) for values, unit, show in kinds for name, value in values.items()}
    if (starts := summary.total("starts")) is not None:
        measures["Starts"] = starts, _whole
    return {"Days settled": (summary.days, _whole)} | measures


def _profits(run: History) -> Measures:
    accounts = run.summary.books.units if run.summary.days else {}
    return {f"{name}, {run.figures.money_unit}": (own.profit, run.figures.money) for name, own in accounts.items()}


def _side_by_side(title: str, runs: Runs, measure: Callable[[History], Measures]) -> Grid:
    (first_label, first), *others = measured = [(label, measure(run)) for label, run in runs.items()]
    rows = []
    for name in dict.fromkeys(name for _, own in measured for name in own):
        row = [name]
        for _, own in measured:
            value, show = own.get(name, (None, _whole))
            row.append("" if value is None else show(value))
            if own is not first:
                row.append(show(value - first[name][0], signed=True) if value is not None and name in first else "")
        rows.append(row)
    columns = ["", first_label if others else "", *(heading for label, _ in others for heading in (label, "Change"))]
    return Grid(title, columns * bool(others), rows, [f"Each change is from {first_label}."] * (len(others) > 1))


def headlines(runs: Runs) -> Grid:
    return _side_by_side("Headline figures", runs, _totals)


def profits(runs: Runs) -> Grid:
    return _side_by_side("Profit", runs, _profits)


def assumed(runs: Runs) -> Grid:
    """Each assumption once, after the names of its runs unless all have it."""
    owners: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for label, run in runs.items():
        for subject, text in [*assumptions(run.header).rows, *(["What-if", each.text] for each in run.injections)]:
            owners[subject][text].append(label)
    rows = [[subject, said] for subject, texts in owners.items() for said in attributed(texts, len(runs))]
    return Grid("Assumptions", [], rows, labels=2)


def attributed(owners: Mapping[str, list[str]], runs: int) -> list[str]:
    return [f"{', '.join(own)}: " * (len(set(own)) < runs) + text for text, own in owners.items()]


def congested_lines(run: History) -> Grid:
    figures, network, names = run.figures, run.network, congested(run)
    lines, rents = {line.name: line for line in run.header.lines}, run.summary.books.line_rent
    rows = []
    for name in names[:MOST_LINES]:
        row = [name, f"{lines[name].from_bus} to {lines[name].to_bus}"]
        for market in ("da", "rt"):
            hours = network.binding[market].get(name, 0)
            row += [exact(round(hours, 2)), figures.price(network.shadow[market][name] / hours) if hours else ""]
        rows.append([*row, figures.money(rents.get(name))])
    notes = [f"Prices are mean shadow prices while at the limit, in {figures.price_unit}."]
    notes += [f"{len(names):,} lines reached a limit."] * (len(names) > MOST_LINES)
    markets = [f"{market} {what}" for market in ("Day-ahead", "Real-time") for what in ("hours", "price")]
    return Grid("The most congested lines", ["Line", "Buses", *markets, f"Rent, {figures.money_unit}"], rows, notes, 2)


def reserve_products(run: History) -> Grid:
    figures, hours = run.figures, run.header.interval_minutes / 60
    rows = [
        [
            name,
            figures.power(fmean(own["held_mw"])),
            *(figures.price(fmean(own[f"{market}_price"])) for market in ("da", "rt")),
            *(figures.power(hours * sum(own[f"{market}_short_mw"])) for market in ("da", "rt")),
        ]
        for name, own in run.reserves.items()
    ]
    markets = [f"{market} {what}" for what in ("price", "shortfall") for market in ("Day-ahead", "Real-time")]
    note = (
        f"Amounts held and prices are means. Prices are in {figures.currency}/MW an hour, "
        f"and shortfalls in {figures.energy_unit}."
    )
    return Grid("Reserve products", ["Product", f"Held, {figures.power_unit}", *markets], rows, [note])


def every_unit(run: History) -> Grid:
    """For a fleet whose settlement goes by fuel."""
    figures, rows = run.figures, []
    for unit in run.header.units:
        own = run.summary.books.units[unit.name]
        amounts = map(figures.money, (own.cost + own.profit, own.cost, own.profit))
        rows.append([unit.name, getattr(unit, "fuel", None) or "", figures.power(own.output_mwh, 0), *amounts])
    columns = ["Unit", "Fuel", f"{figures.energy_unit} out", "Revenue", "Cost", "Profit"]
    return Grid(f"Every unit, {figures.money_unit}", columns, rows, labels=2)
