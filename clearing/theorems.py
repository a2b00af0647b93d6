"""The paper's equilibria in closed form, corrected where docs/explanation/model.md says so.

They assume hourly intervals, generators with a = 0 and c > 0, lossless batteries, and that no limit binds.
Generators are given by their slopes c, and batteries by their capacities E and wear coefficients b.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from clearing.arrays import Floats
from clearing.bids.power import aware_slope
from clearing.cycles.pattern import cycle_pattern
from clearing.cycles.rainflow import half_cycle_depths


@dataclass(frozen=True)
class UniformCyclePrice:
    """Each battery's share of storage's dispatch, and the price θ/E of each half-cycle, deepest first."""

    shares: Floats
    prices_per_mwh: Floats


@dataclass(frozen=True)
class Equilibrium:
    """Real-time prices, and the bids α and β that clear at them.

    Prices are `scale` (the paper's ω or φ) times the demand that the market clears. A unit's share of that
    demand is its bid times `scale`.
    """

    scale: float
    prices: Floats
    alpha: Floats
    beta: Floats


def _positive(name: str, values: ArrayLike) -> Floats:
    array = np.atleast_1d(np.asarray(values, dtype=float))
    if not (np.isfinite(array) & (array > 0)).all():
        raise ValueError(f"{name} must be positive: the closed forms divide by them")
    return array


def _nonzero(name: str, values: ArrayLike) -> Floats:
    array = np.asarray(values, dtype=float)
    if not array.any():
        raise ValueError(f"{name} is zero throughout, so prices in proportion to it are not defined")
    return array


def _drawn(mw: Floats) -> Floats:
    """The change in stored energy since the start, for hourly discharges of `mw`."""
    return np.concatenate([[0.0], -np.cumsum(mw)])


def uniform_cycle_price(
    storage_mw: ArrayLike, *, energy_mwh: ArrayLike, wear_coefficients: ArrayLike
) -> UniformCyclePrice:
    """Theorem 2, for the batteries' total day-ahead dispatch: shares ∝ E²/b and θ/E = depth in MWh / Σ E²/b."""
    weights = _positive("energy_mwh", energy_mwh) ** 2 / _positive("wear_coefficients", wear_coefficients)
    depths_mwh = np.array(half_cycle_depths(_drawn(np.asarray(storage_mw, dtype=float))))
    return UniformCyclePrice(weights / weights.sum(), depths_mwh / weights.sum())


def unaware_equilibrium(
    imbalance_mw: ArrayLike,
    *,
    generation_mw: ArrayLike,
    storage_mw: ArrayLike,
    slopes: ArrayLike,
    energy_mwh: ArrayLike,
    wear_coefficients: ArrayLike,
) -> Equilibrium:
    """Theorem 3, for day-ahead schedules with a row for each unit, while every battery keeps its pattern N.

    ω = (1 + Σ⟨g_d,r⟩/‖r‖² + Σ⟨ν_d,Nr⟩/‖Nr‖²) / (Σ1/c + Σ‖r‖²/(b‖Nr‖²))
    α = 1/c − ⟨g_d,λ⟩/‖λ‖²        β = (‖λ‖² − b⟨ν_d,Nλ⟩) / (b‖Nλ‖²)
    """
    imbalance = _nonzero("imbalance_mw", imbalance_mw)
    norm = imbalance @ imbalance
    # Each unit's share of the imbalance is ω·gain − offset.
    gains = list(1 / _positive("slopes", slopes))
    offsets = list(np.atleast_2d(np.asarray(generation_mw, dtype=float)) @ imbalance / norm)
    split = len(gains)
    for mw, energy, wear in zip(
        np.asarray(storage_mw, dtype=float).reshape(-1, len(imbalance)),
        _positive("energy_mwh", energy_mwh),
        _positive("wear_coefficients", wear_coefficients),
        strict=True,
    ):
        pattern = cycle_pattern(_drawn(mw) / energy, _drawn(imbalance)).depths / energy
        deepening = _nonzero("the change in a battery's cycles", pattern @ _drawn(imbalance))
        gains.append(norm / (wear * deepening @ deepening))
        offsets.append(pattern @ _drawn(mw) @ deepening / (deepening @ deepening))
    omega = float((1 + sum(offsets)) / sum(gains))
    bids = np.array(gains) - np.array(offsets) / omega
    return Equilibrium(omega, omega * imbalance, bids[:split], bids[split:])


def aware_equilibrium(
    demand_mw: ArrayLike, *, slopes: ArrayLike, energy_mwh: ArrayLike, wear_coefficients: ArrayLike
) -> Equilibrium:
    """Theorem 4, for total demand d: α = 1/c, β = ‖d‖²/(b‖ν(d)‖²) and λ = φ·d with 1/φ = Σα + Σβ."""
    demand = _nonzero("demand_mw", demand_mw)
    alpha = 1 / _positive("slopes", slopes)
    batteries = zip(_positive("energy_mwh", energy_mwh), _positive("wear_coefficients", wear_coefficients), strict=True)
    beta = np.array([1 / aware_slope(demand, np.ones(len(demand)), energy, wear) for energy, wear in batteries])
    phi = float(1 / (alpha.sum() + beta.sum()))
    return Equilibrium(phi, phi * demand, alpha, beta)
