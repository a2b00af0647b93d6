"""Seeded forecast error."""

import zlib

import numpy as np

from clearing.arrays import Floats


def random_stream(seed: int, source: str) -> np.random.Generator:
    """Return a separate generator for each named use of randomness, so that a new use changes no other."""
    return np.random.default_rng([seed, zlib.crc32(source.encode())])


def correlated_error(random: np.random.Generator, count: int, hours: float, hourly_correlation: float) -> Floats:
    """A stationary AR(1) series of unit variance, with one value every `hours`."""
    keep = hourly_correlation**hours
    fresh = (1 - keep**2) ** 0.5
    error = random.standard_normal(count)
    for index in range(1, count):
        error[index] = keep * error[index - 1] + fresh * error[index]
    return error
