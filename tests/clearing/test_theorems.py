import cvxpy as cp
import numpy as np
import pytest
from pytest import approx

from clearing import aware_equilibrium, half_cycle_depths, unaware_equilibrium, uniform_cycle_price, wear_term
from clearing.bids.cycle import CycleBid
from clearing.bids.power import aware_slope
from clearing.markets.day_ahead import clear_day_ahead, is_uniform
from clearing.program.ramps import deliverable
from clearing.solving.solver import Solver
from tests.clearing.windows import battery, clear_aware, clear_unaware, generator, window

SEEDS = range(8)
ONE = {"slopes": [1], "energy_mwh": [100], "wear_coefficients": [10_000]}


def day_ahead(demand, generators, batteries):
    return clear_day_ahead(Solver(), window(demand, generators, batteries), len(demand), CycleBid)


def wear(mw, unit):
    return unit["slope"] / 2 * np.square(half_cycle_depths(np.append(0, np.cumsum(mw)) / unit["energy"])).sum()


def random_market(seed, hours=6):
    """Batteries so large and dear that no limit binds."""
    random = np.random.default_rng(seed)
    slopes, energy = random.uniform(0.5, 2, 2), random.uniform(2000, 6000, 2)
    coefficients = energy**2 * random.uniform(0.3, 2, 2)
    units = (
        [generator(slope=c, min_mw=0) for c in slopes],
        [battery(e, b) for e, b in zip(energy, coefficients, strict=True)],
    )
    given = {"slopes": slopes, "energy_mwh": energy, "wear_coefficients": coefficients}
    return random, random.uniform(300, 700, hours), units, given


def test_the_two_hour_day_ahead_market():
    schedule, (award,) = day_ahead([100, 200], [generator(slope=1)], [battery()])
    assert schedule.storage_mw[0] == approx([-25, 25])
    assert schedule.price == approx([125, 175])
    assert award.depths == approx([0.25, 0.25], abs=1e-6)
    assert award.prices == approx([2500, 2500], abs=0.01)
    assert (award.cycle_pay, award.energy_value) == approx((1250, 1250))


@pytest.mark.parametrize(("imbalance", "omega", "share"), [((-4, 4), 6.75, 0.5), ((-4, 5), 7.8171, 2.3293)])
def test_the_two_hour_unaware_market(imbalance, omega, share):
    ahead = np.array([[125.0, 175], [-25, 25]])
    real = window(np.add([100, 200], imbalance), [generator(slope=1)], [battery()])
    schedule, outcome = clear_unaware(Solver(), real, ahead, np.array([125, 175]), 0)
    closed = unaware_equilibrium(imbalance, generation_mw=ahead[:1], storage_mw=ahead[1:], **ONE)
    assert (outcome.rounds.omega, outcome.rounds.shares[1]) == approx((omega, share), abs=1e-4)
    assert (closed.scale, closed.beta[0] * closed.scale) == approx((omega, share), abs=1e-4)
    assert schedule.price == approx(omega * np.array(imbalance), abs=1e-3)
    assert outcome.rounds.count > 2


def test_the_two_hour_aware_market():
    closed = aware_equilibrium([104, 208], **ONE)
    assert (closed.beta[0], closed.scale) == approx((5 / 9, 9 / 14))
    real = window([104, 208], [generator(slope=1)], [battery(slope=9 / 5, low=-9, high=9)])
    assert clear_aware(Solver(), real, 0).price == approx([104 * 9 / 14, 208 * 9 / 14])


def test_unlike_batteries_split_by_capacity_squared_over_wear():
    units = [battery(50, 5.24e-4 * 150_000 * 50), battery(200, 5.24e-4 * 300_000 * 200)]
    schedule, (small, large) = day_ahead([100, 130], [generator(slope=1)], units)
    assert schedule.storage_mw / schedule.storage_mw.sum(axis=0) == approx(np.array([[1, 1], [2, 2]]) / 3)
    assert small.prices_per_mwh == approx(large.prices_per_mwh, rel=1e-5)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_uniform_cycle_price_is_the_clearings(seed):
    _, demand, units, given = random_market(seed)
    schedule, awards = day_ahead(demand, *units)
    total = schedule.storage_mw.sum(axis=0)
    closed = uniform_cycle_price(total, energy_mwh=given["energy_mwh"], wear_coefficients=given["wear_coefficients"])
    assert is_uniform(awards)
    for award, share, mw, unit in zip(awards, closed.shares, schedule.storage_mw, units[1], strict=True):
        assert award.prices_per_mwh == approx(closed.prices_per_mwh[: len(award.depths)], abs=0.01)
        assert wear(mw, unit) == approx(wear(share * total, unit), rel=1e-5)


def test_a_binding_limit_breaks_the_uniform_price():
    assert not is_uniform(day_ahead([100, 200], [generator(slope=1)], [battery(), battery(power=5)])[1])


@pytest.mark.parametrize("seed", SEEDS)
def test_the_day_ahead_equilibrium_is_the_social_optimum(seed):
    random, demand, (generators, batteries), given = random_market(seed)
    batteries[0]["power"] = 15
    schedule, _ = day_ahead(demand, generators, batteries)

    def social_cost(storage_mw):
        rest = demand - storage_mw.sum(axis=0)
        return rest @ rest / (2 * (1 / given["slopes"]).sum()) + sum(map(wear, storage_mw, batteries))

    best = social_cost(schedule.storage_mw)
    assert best == approx(schedule.least_cost)
    feasible_trials = 0
    for _ in range(1500):
        move = random.normal(size=(2, 6)) * (random.random((2, 6)) < 0.5) * 10 ** random.uniform(-2, 1)
        other = schedule.storage_mw + move - move.mean(axis=1, keepdims=True)
        if move.any() and abs(other[0]).max() <= 15 + 1e-9:
            feasible_trials += 1
            assert social_cost(other) >= best - 1e-5
    assert feasible_trials >= 20


@pytest.mark.parametrize("seed", SEEDS)
def test_no_price_taker_gains_by_another_day_ahead_bid(seed):
    random, demand, (generators, batteries), given = random_market(seed)
    schedule, awards = day_ahead(demand, generators, batteries)
    for factor in [0, *random.uniform(0, 3, 20), 0.999, 1.001]:
        for slope, mw in zip(given["slopes"], schedule.generation_mw, strict=True):
            other = factor / slope * schedule.price
            assert schedule.price @ (other - mw) - slope / 2 * (other @ other - mw @ mw) <= 1e-6
        for unit, award, mw in zip(batteries, awards, schedule.storage_mw, strict=True):
            other = factor / unit["slope"] * award.prices
            assert award.prices @ other - unit["slope"] / 2 * other @ other <= award.cycle_pay - wear(mw, unit) + 1e-2

    # Nor could a battery do better by trading energy on its own at those prices.
    unit, mw = batteries[0], cp.Variable(6)
    term = wear_term(cp.hstack([0, -cp.cumsum(mw)]))
    profit = schedule.price @ mw - unit["slope"] / unit["energy"] ** 2 / 2 * term.squared_depths
    best = cp.Problem(cp.Maximize(profit), [cp.sum(mw) == 0, *term.constraints]).solve(solver="CLARABEL")
    assert best == approx(awards[0].energy_value - wear(schedule.storage_mw[0], unit), rel=1e-5)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_aware_equilibrium_clears_and_nobody_deviates(seed):
    random, demand, (generators, batteries), given = random_market(seed)
    closed = aware_equilibrium(demand, **given)
    bids = [unit | {"slope": aware_slope(demand, np.ones(6), unit["energy"], unit["slope"])} for unit in batteries]
    schedule = clear_aware(Solver(), window(demand, generators, bids), 0)
    assert schedule.price == approx(closed.prices)
    assert schedule.generation_mw == approx(np.outer(closed.alpha, closed.prices))
    assert schedule.storage_mw == approx(np.outer(closed.beta, closed.prices))
    for factor in [*random.uniform(0, 3, 10), 0.999, 1.001]:
        for slope, mw in zip(given["slopes"], schedule.generation_mw, strict=True):
            assert (factor - 1) * closed.prices @ mw < (factor**2 - 1) * slope / 2 * mw @ mw
        for unit, mw in zip(batteries, schedule.storage_mw, strict=True):
            assert (factor - 1) * closed.prices @ mw < wear(factor * mw, unit) - wear(mw, unit)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_unaware_equilibrium_clears_and_nobody_deviates(seed):
    """Demand that rises and then falls a long way gives schedules whose pattern a small imbalance keeps."""
    random, _, (generators, batteries), given = random_market(seed)
    demand = np.array([300, 900]) + random.uniform(-50, 50, 2)
    ahead, _ = day_ahead(demand, generators, batteries)
    imbalance = np.array([-1, 1]) * random.uniform(3, 3.3, 2) * random.choice([-1, 1])
    closed = unaware_equilibrium(imbalance, generation_mw=ahead.generation_mw, storage_mw=ahead.storage_mw, **given)
    base = np.vstack([ahead.generation_mw, ahead.storage_mw])
    real = window(demand + imbalance, generators, batteries)
    schedule, outcome = clear_unaware(Solver(), real, base, ahead.price, 0)
    assert schedule.marginal[:, 0].all()
    assert not any(outcome.held)
    assert schedule.price == approx(closed.prices)
    assert outcome.rounds.shares == approx(closed.scale * np.append(closed.alpha, closed.beta))
    for nudge in (-0.3, -0.01, 0.01, 0.3):
        gain, moved = nudge * closed.prices @ imbalance, nudge * imbalance
        for slope, mw in zip(given["slopes"], schedule.generation_mw, strict=True):
            assert gain < slope / 2 * ((mw + moved) @ (mw + moved) - mw @ mw)
        for unit, mw in zip(batteries, schedule.storage_mw, strict=True):
            assert gain < wear(mw + moved, unit) - wear(mw, unit)


@pytest.mark.parametrize("seed", range(30))
def test_unaware_units_take_their_most_profitable_share_within_limits(seed):
    random = np.random.default_rng(seed)
    generators = [generator(10, 0.1, 200, ramp=60), generator(steps=((100, 25), (250, 40), (400, 90)), max_mw=400)]
    batteries = [battery(100, 3000, 30, efficiency=random.choice([1, 0.9]))]
    demand = 320 + 90 * np.sin(np.arange(8) + seed)
    ahead, _ = day_ahead(demand, generators, batteries)
    imbalance = random.normal(0, 15) * 0.7 ** np.arange(8)
    real = window(demand + imbalance, generators, batteries)
    schedule, outcome = clear_unaware(
        Solver(), real, np.vstack([ahead.generation_mw, ahead.storage_mw]), ahead.price, 0
    )
    assert sum(outcome.rounds.shares) == approx(1)
    assert (schedule.storage_mw * ahead.storage_mw > -1e-4).all()
    depths = [half_cycle_depths([0.5, *each.soc[0]]) for each in (schedule, ahead)]
    assert len(depths[0]) <= len(depths[1])

    def profit(mw):
        return mw @ schedule.price - real.generators.supply.hourly_cost(mw).sum(axis=1)

    feasible_trials = 0
    for nudge in random.normal(0, 1, 40):
        other = schedule.generation_mw + nudge * imbalance
        possible = np.isclose(deliverable(real.generators, real.ramps, other), other, rtol=0, atol=1e-9).all(axis=1)
        assert (profit(other) <= profit(schedule.generation_mw) + 1e-5)[possible].all()
        feasible_trials += possible.sum()
    assert feasible_trials >= 10


def test_an_idle_hour_between_charge_and_discharge_can_join_either():
    ahead = np.array([[125.0, 150, 175], [-25, 0, 25]])

    def idle_hour(price):
        real = window([100, 160, 200], [generator(price, slope=1)], [battery(low=-9, high=9)])
        return clear_unaware(Solver(), real, ahead, ahead[0], 0)[0].storage_mw[0, 1]

    # Discharging u deepens the second half-cycle, at a marginal wear of 25 + u, against the generator's 160 − u.
    assert idle_hour(0) == approx(67.5)
    # Charging deepens the first, at 25 − u, and earns the generator's −(−300 + 160 − u).
    assert idle_hour(-300) == approx(-57.5)


def test_closed_forms_refuse_what_they_do_not_cover():
    with pytest.raises(ValueError, match="slopes must be positive"):
        aware_equilibrium([1, 2], **ONE | {"slopes": [0]})
    with pytest.raises(ValueError, match="imbalance_mw is zero"):
        unaware_equilibrium([0, 0], generation_mw=[[1, 1]], storage_mw=[[-1, 1]], **ONE)
