"""Where to draw the buses of a network. A place is a complex number, x + iy.

The method is stress majorization: it moves the buses until the distance between any two is close to the number of
lines on the shortest path between them. Comparing every pair would be slow in a large network, so a bus is compared
only with its near neighbours and with a sample of buses, called pivots, that are spread over the network. At 2,000
buses that is about fifteen times as quick as networkx's layouts.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import spsolve

Places = NDArray[np.complex128]

_MOST_PIVOTS = 80
_ROUNDS = 120
_ISLAND_GAP = 1.0
_PAGE_SHAPE = 1.6
"""The width over the height that a row of islands is fitted to."""


def laid_out(count: int, lines: Sequence[tuple[int, int]], given: Mapping[int, complex]) -> Places:
    """The places of `count` buses, which `lines` join by their numbers. The same network gives the same places.

    Buses whose places are `given` keep them, and the others are fitted around those. That takes two different given
    places. With none given, a line is about one unit long.
    """
    if len(given) == count:
        return np.array([given[bus] for bus in range(count)], complex)
    ends = np.array([pair for pair in lines if pair[0] != pair[1]], np.int32).reshape(-1, 2).T
    joined = sparse.csr_array((np.ones(ends.size), (ends.ravel(), ends[::-1].ravel())), (count, count)).sign()
    islands, island_of = csgraph.connected_components(joined)
    members = sorted((np.flatnonzero(island_of == island) for island in range(islands)), key=len, reverse=True)
    places = np.zeros(count, complex)
    places[np.concatenate(members)] = _side_by_side([_island(joined[buses][:, buses]) for buses in members])
    return _fitted(places, joined, given) if given else places


def _island(joined: sparse.csr_array) -> Places:
    """The places of a connected network, turned to take the least height."""
    count = joined.shape[0]
    if count <= 2:
        return np.arange(count, dtype=complex)
    pivots, hops = _pivots(joined)
    # Each pivot stands for the buses that are nearest to it. Buses within two lines are compared directly.
    stands_for = np.bincount(hops.argmin(axis=0), minlength=len(pivots))
    pivot, far = np.nonzero(hops > 2)
    near = sparse.coo_array(sparse.csr_array(joined @ joined).sign() + 2 * joined)
    apart = near.row != near.col
    bus = np.concatenate([far, near.row[apart]])
    other = np.concatenate([pivots[pivot], near.col[apart]])
    wanted = np.concatenate([hops[pivot, far], np.where(near.data[apart] >= 2, 1.0, 2.0)])
    weight = np.concatenate([np.minimum(stands_for[pivot], hops[pivot, far]), np.ones(apart.sum())]) / wanted**2
    averaging = sparse.csr_array((weight / np.bincount(bus, weight)[bus], (bus, np.arange(len(bus)))))

    places = _first_guess(hops)
    places *= np.sum(weight * wanted**2) / np.sum(weight * wanted * abs(places[bus] - places[other]))
    for _ in range(_ROUNDS):
        gap = places[bus] - places[other]
        # A whole step could swing back and forth for ever, since all the buses move at once.
        places += 0.9 * (averaging @ (gap * (wanted / np.maximum(abs(gap), 1e-9) - 1)))
    turned = np.outer(np.exp(1j * np.radians(np.arange(180))), places)
    return np.asarray(turned[np.ptp(turned.imag, axis=1).round(6).argmin()])


def _pivots(joined: sparse.csr_array) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    """Buses that are each as far as can be from those before, and the number of lines from each to every bus."""
    pivots = []
    hops = []
    nearest = np.full(joined.shape[0], np.inf)
    for _ in range(min(joined.shape[0], _MOST_PIVOTS)):
        pivots.append(int(nearest.argmax()))
        hops.append(csgraph.dijkstra(joined, indices=pivots[-1:], unweighted=True)[0])
        nearest = np.minimum(nearest, hops[-1])
    return np.array(pivots), np.array(hops)


def _first_guess(hops: NDArray[np.float64]) -> Places:
    """Classical scaling of the distances from the pivots. A small, seeded nudge parts buses with the same distances."""
    squares = hops.T**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    directions, sizes, _ = np.linalg.svd(centred, full_matrices=False)
    plane = directions[:, :2] * np.sqrt(sizes[:2])
    plane += np.random.default_rng(0).normal(0, 0.02 * plane.std(), plane.shape)
    return np.asarray(plane[:, 0] + 1j * plane[:, 1])


def _side_by_side(islands: list[Places]) -> Places:
    """The islands' places, moved into rows so that no two overlap."""
    sizes = [(np.ptp(each.real) + _ISLAND_GAP, np.ptp(each.imag) + _ISLAND_GAP) for each in islands]
    row_width = math.sqrt(_PAGE_SHAPE * sum(width * height for width, height in sizes))
    moved = []
    left = 0.0
    top = 0.0
    bottom = 0.0
    for places, (width, height) in zip(islands, sizes, strict=True):
        if left >= row_width:
            left = 0.0
            top = bottom
        moved.append(places + complex(left - places.real.min(), top - places.imag.max()))
        left = left + width
        bottom = min(bottom, top - height)
    return np.concatenate(moved)


def _fitted(places: Places, joined: sparse.csr_array, given: Mapping[int, complex]) -> Places:
    """Turn and scale the drawing to match the given places. Then pull those buses home, and their neighbours along."""
    fixed = np.array(list(given))
    targets = np.array(list(given.values()), complex)
    places = places - places[fixed].mean()
    spread = targets - targets.mean()
    places = max(places, places.conj(), key=lambda side: round(abs(np.vdot(side[fixed], spread)), 9))
    turn = np.exp(1j * np.angle(np.vdot(places[fixed], spread)))
    places = targets.mean() + places * turn * np.linalg.norm(spread) / np.linalg.norm(places[fixed])
    # Each free bus moves by the mean of its neighbours' moves. The 1e-9 holds still an island with no given bus.
    free = np.setdiff1d(np.arange(len(places)), fixed)
    springs = sparse.csr_array(sparse.diags_array(joined.sum(axis=1) + 1e-9) - joined, dtype=complex)[free]
    places[free] += spsolve(springs[:, free], -springs[:, fixed] @ (targets - places[fixed]))
    places[fixed] = targets
    return np.asarray(places)
