"""Day-ahead-unaware bidding (Theorem 3): rounds of announced prices and best responses.

Prices are λ = ω·r for the imbalance r, so a unit's adjustment is a share s of r. Its answer to ω is the share
at which its marginal cost of s, over Δ‖r‖², is ω. It answers from the costs that its bid states.
"""

from bisect import bisect_left

import numpy as np

from clearing.arrays import Floats
from clearing.cycles.pattern import cycle_pattern
from clearing.mechanisms.mechanism import Auction, Cleared, RealTimeMechanism, RoundsResult
from clearing.program.dispatch import clear_now
from clearing.program.ramps import deliverable
from clearing.program.schedule import Schedule
from clearing.program.storage import Ending
from clearing.program.window import ClearingWindow

Piece = tuple[float, float, float, float]
"""A straight piece of a unit's best response: its share at each end, and then ω at each end."""


class Unaware(RealTimeMechanism):
    """Where no shares can cover the imbalance, the window falls back on cycle-depth bids, without the pattern."""

    follows_day_ahead = True
    papers_market_only = "its one price is a multiple of one imbalance in energy"

    def clear(self, auction: Auction) -> Cleared:
        window = auction.window
        generators = window.generator_rows
        batteries = window.battery_rows
        base = np.vstack(
            [
                deliverable(window.generators, window.ramps, auction.day_ahead_mw[generators]),
                window.deliverable_storage(auction.day_ahead_mw[batteries]),
            ]
        )
        imbalance = window.demand_mw - base.sum(axis=0)
        imbalance[np.abs(imbalance) < window.scale.tight_mw * (1 + len(base) / 10)] = 0.0
        if not imbalance.any():
            return Cleared(_schedule(window, base, auction.day_ahead_price), rounds=RoundsResult("balanced", 0))

        # The sign is chosen so that a lower ω means a lower binding price. Of a range, the lowest is published.
        sign = -1.0 if imbalance[0] < 0 else 1.0
        signed = sign * imbalance
        answers = [_generator_answer(window, unit, mw, signed) for unit, mw in enumerate(base[generators])]
        answers += [
            _battery_answer(window, unit, base[batteries], signed, auction.ending)
            for unit in range(len(base[batteries]))
        ]
        count, found = _bracket(answers, sign)
        if found is None:
            schedule = clear_now(auction.solver, window, window.by_cycles(), auction.ending)
            return Cleared(schedule, rounds=RoundsResult("fallback", count))
        omega, shares = found
        schedule = _schedule(window, base + shares[:, None] * signed, omega * signed)
        free = [a[0][0] + 1e-9 < share < a[-1][1] - 1e-9 for a, share in zip(answers, shares, strict=True)]
        schedule.marginal[:, 0] = free[generators]
        rounds = RoundsResult("converged", count, sign * omega, tuple((sign * shares).tolist()))
        return Cleared(schedule, tuple(None if moves else "pattern" for moves in free[batteries]), rounds)


def _schedule(window: ClearingWindow, mw: Floats, price: Floats) -> Schedule:
    generators = window.generator_rows
    batteries = window.battery_rows
    nothing = np.zeros(len(window.hours))
    return Schedule(
        generation_mw=mw[generators],
        storage_mw=mw[batteries],
        soc=window.batteries.soc_path(mw[batteries], window.hours),
        unserved_mw=nothing,
        surplus_mw=nothing,
        price=np.clip(price, window.price_floor, window.price_cap),
        marginal=np.zeros(mw[generators].shape, dtype=bool),
    )


def _share_range(slacks: list[Floats], rates: list[Floats], scale: float) -> tuple[float, float]:
    """The shares s that keep every slack + s·rate at or above zero. A share of zero always does."""
    slack = np.maximum(np.concatenate(slacks), 0.0)
    rate = np.concatenate(rates)
    up = rate > 1e-9 * scale
    down = rate < -1e-9 * scale
    return float((-slack[up] / rate[up]).max()), float((-slack[down] / rate[down]).min())


def _generator_answer(window: ClearingWindow, unit: int, base: Floats, imbalance: Floats) -> list[Piece]:
    """ω = Σ Δ·r·(marginal cost at g_d + s·r) / Δ‖r‖², with a jump wherever an interval crosses a step."""
    generators = window.generators
    supply = window.generators.supply
    slacks = [base - generators.lower_mw[unit], generators.upper_mw[unit] - base]
    rates = [imbalance, -imbalance]
    if (ramps := window.ramps) is not None and unit in ramps.units:
        row = np.searchsorted(ramps.units, unit)
        slacks += [ramps.up_mw[row] - np.diff(base), ramps.down_mw[row] + np.diff(base)]
        rates += [-np.diff(imbalance), np.diff(imbalance)]
    least, most = _share_range(slacks, rates, np.abs(imbalance).max())

    blocks = list(supply.blocks_of[unit])
    steps = (supply.start + supply.least)[blocks[1:]]
    slope = supply.slope[blocks[0], 0]
    moving = imbalance != 0
    crossings = ((steps - base[moving]) / imbalance[moving]).ravel()
    edges = np.array([least, *np.unique(crossings[(crossings > least) & (crossings < most)]), most])
    middles = base + (edges[:-1, None] + edges[1:, None]) / 2 * imbalance
    intercepts = (supply.price - supply.slope * supply.start)[blocks, 0][np.searchsorted(steps[:, 0], middles)]
    weights = window.hours * imbalance / (window.hours @ imbalance**2)
    at_zero = (intercepts + slope * base) @ weights
    return list(zip(edges[:-1], edges[1:], at_zero + slope * edges[:-1], at_zero + slope * edges[1:], strict=True))


def _battery_answer(window: ClearingWindow, unit: int, base: Floats, imbalance: Floats, ending: Ending) -> list[Piece]:
    """ω = b·⟨ν_d + s·Nr, Nr⟩ / Δ‖r‖², for the shares that keep the cycle pattern N of the schedule.

    Where the schedule has ties, N differs for shares below and above zero, and the answer has a kink there.
    `base` has a row for every battery.
    """
    batteries = window.batteries
    specs = window.batteries.specs
    hours = window.hours
    path = np.concatenate([batteries.soc[unit], batteries.soc_path(base, hours)[unit]])
    energy = specs.energy_mwh.item(unit)
    wear = batteries.slope.item(unit)
    room = [base[unit] + batteries.charge_mw[unit], batteries.discharge_mw[unit] - base[unit]]
    room += [energy * (path - specs.min_soc[unit]), energy * (specs.max_soc[unit] - path)]
    kept = specs.kept(hours)[unit] if specs.self_discharge_per_day.item(unit) else None
    pieces = []
    for side in (-1, 1):
        if kept is None:
            pattern = cycle_pattern(path, np.concatenate([[0.0], np.cumsum(-side * imbalance * hours)]))
            charging = pattern.directions > 0
            falling = pattern.directions < 0
        else:  # Its charge falls while it is idle, so the pattern does not say which way its power flows.
            charging = np.where(np.abs(base[unit]) > window.scale.tight_mw, base[unit], side * imbalance) < 0
            falling = ~charging
        rise_mwh = specs.losses[unit].rise(
            charge_mw=-imbalance * charging, discharge_mw=imbalance * ~charging, hours=hours
        )
        drift = _running_total(rise_mwh / energy, kept)
        slacks = list(room)
        rates = [imbalance, -imbalance, energy * drift, -energy * drift]
        if kept is not None:
            pattern = cycle_pattern(path, side * drift)
            slacks.append(np.abs(base[unit]))
            rates.append(np.where(charging, -imbalance, imbalance))
        slacks.append(energy * pattern.comparisons @ path)
        rates.append(energy * pattern.comparisons @ drift)
        if window.daily and np.isfinite(window.daily.most_mwh.item(unit)):
            picked, left = window.daily.days(unit)
            slacks.append(left + energy * (picked * falling) @ specs.moves_along(path[None], hours)[unit])
            rates.append(energy * (picked * falling) @ specs.moves_along(drift[None], hours)[unit])
        end_value = batteries.charge_value.get(unit, _end_value(ending, unit, gains=side * drift.item(-1) > 0))
        least, most = _share_range(slacks, rates, np.abs(imbalance).max())
        shares = (least, 0.0) if side < 0 else (0.0, most)
        depths = pattern.depths @ path
        deepening = pattern.depths @ drift
        fixed = batteries.cost_of(unit) * (hours * falling) @ imbalance - end_value * energy * drift[-1]
        low, high = (
            (wear * (depths + share * deepening) @ deepening + fixed) / (hours @ imbalance**2) for share in shares
        )
        pieces.append((*shares, low, high))
    return pieces


def _running_total(moves: Floats, kept: Floats | None) -> Floats:
    """What these moves have added to the charge, from before the first, if each interval leaves the share `kept`."""
    if kept is None:
        return np.concatenate([[0.0], np.cumsum(moves)])
    total = [0.0]
    for share, move in zip(kept.tolist(), moves.tolist(), strict=True):
        total.append(share * total[-1] + move)
    return np.array(total)


def _end_value(ending: Ending, unit: int, gains: bool) -> float:
    """What a MWh at the window's end is worth to a battery that `gains` charge on its schedule, or loses it."""
    if (anchors := ending.anchors) is None:
        return ending.value
    return float((anchors.spare if gains else anchors.missing)[unit, -1])


def _bracket(answers: list[list[Piece]], target: float) -> tuple[int, tuple[float, Floats] | None]:
    """The rounds taken, and the ω and shares that sum to `target`, if any do.

    The sum rises with ω and is straight between kinks, so the operator halves the list of kinks and then
    interpolates, which is exact. A flat piece answers its own ω with a range, so each kink is asked for
    its least shares and for its most. Units tied on such a range share it in proportion.
    """
    owner = np.repeat(np.arange(len(answers)), [len(answer) for answer in answers])
    start, end, low, high = np.array([piece for answer in answers for piece in answer]).T
    least = np.array([answer[0][0] for answer in answers])
    kinks = np.unique(np.concatenate([low, high]))
    sloped = high > low
    asked: dict[int, Floats] = {}

    def ask(position: int) -> Floats:
        if position not in asked:
            omega = kinks[position // 2]
            flat = omega >= low if position % 2 else omega > low
            taken = np.where(sloped, np.clip((omega - low) / np.where(sloped, high - low, 1.0), 0, 1), flat)
            asked[position] = least + np.bincount(owner, taken * (end - start))
        return asked[position]

    last = 2 * len(kinks) - 1
    if not ask(0).sum() - 1e-9 <= target <= ask(last).sum() + 1e-9:
        return len(asked), None
    goal = max(target - 1e-9, ask(0).sum() + 1e-9)
    above = min(bisect_left(range(last + 1), goal, lo=1, key=lambda position: ask(position).sum()), last)
    under = ask(above - 1)
    over = ask(above)
    part = min(max((target - under.sum()) / max(over.sum() - under.sum(), 1e-12), 0.0), 1.0)
    omega = kinks[(above - 1) // 2] + part * (kinks[above // 2] - kinks[(above - 1) // 2])
    return len(asked), (float(omega), under + part * (over - under))
