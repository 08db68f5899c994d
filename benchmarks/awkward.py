"""Inputs that have made, or could make, a threshold search slow. They need NumPy alone."""

import numpy as np


def _distances(x, y):
    return np.sqrt(sum((a[:, None] - b[None, :]) ** 2 for a, b in zip(x.T, y.T, strict=True)))


def _amounts(rng, shape, draw=None):
    total = 1000 * max(shape)
    weights = [(draw or rng.random)(size) + 0.01 for size in shape]
    return [1 + rng.multinomial(total - len(w), w / w.sum()) for w in weights]


def instances(n, seed=0):
    """Yield (name, times, supply, demand), each with about n * n cells."""
    rng = np.random.default_rng(seed)
    ones, steps = np.ones(n, np.int64), np.arange(n, dtype=float)
    x, y = rng.random((2, n, 2))
    plane, amounts = _distances(x, y), _amounts(rng, (n, n))
    shuffled = np.ix_(rng.permutation(n), rng.permutation(n))

    yield "transposed", plane.T, *amounts
    yield "sorted rows", np.sort(plane, axis=1), *amounts
    yield "reversed rows", np.sort(plane, axis=1)[:, ::-1].copy(), *amounts
    yield "sorted line", _distances(np.sort(x[:, :1], 0), np.sort(y[:, :1], 0)), *amounts
    yield "sorted product", np.outer(steps + 1, steps + 1), ones, ones
    yield "sums", np.add.outer(steps, steps), ones, ones
    yield "triangle", np.greater.outer(steps, steps).astype(float), ones, ones
    yield "shuffled triangle", np.greater.outer(steps, steps).astype(float)[shuffled], ones, ones
    yield "all equal", np.full((n, n), 7.0), *amounts
    yield "few values", np.ceil(plane * 4), *amounts
    yield "outliers", np.where(rng.random((n, n)) < 1e-4, 1e300, plane), *amounts
    yield "1e30 for no route", np.where(rng.random((n, n)) < 0.9, 1e30, plane), *amounts
    yield "mostly missing", np.where(rng.random((n, n)) < 0.7, np.inf, plane), *amounts
    yield "many magnitudes", 10 ** (600 * plane / plane.max() - 300), *amounts
    yield "heavy tails", plane, *_amounts(rng, (n, n), lambda size: rng.pareto(0.7, size))
    yield "one remote place", _distances(x, np.r_[y[1:], [[3.0, 3.0]]]), *amounts
    centres = 100 * rng.random((8, 2))
    clusters = (points + centres[rng.integers(0, 8, n)] for points in (x, y))
    yield "far clusters", _distances(*clusters), *amounts
    chain = np.abs(np.subtract.outer(steps + 0.75, steps))
    chain[-1, 0] = 0.1  # every source has to pass its unit one place along
    yield "chain", chain, ones, ones
    yield "shuffled chain", chain[shuffled], ones, ones
    ramp = np.abs(np.subtract.outer(steps, steps))
    yield (
        "long haul",
        ramp,
        1000 + np.linspace(n, 0, n).astype(int),
        1000 + np.linspace(0, n, n).astype(int),
    )
    yield "large surplus", plane, amounts[0] * 1000, amounts[1]
    yield "small surplus", plane, amounts[0] + 20, amounts[1]
    thin = rng.random((1, n * n // 16))
    yield "one row", thin, [thin.size], np.ones(thin.size, np.int64)
    yield "one column", thin.T.copy(), np.ones(thin.size, np.int64), [thin.size // 2]
    for name, times in (
        ("lopsided random", rng.random((n // 16, n * 16))),
        ("lopsided in 5-D", _distances(rng.random((n // 16, 5)), rng.random((n * 16, 5)))),
        ("oblong", _distances(rng.random((n // 3, 2)), rng.random((n * 3, 2)))),
    ):
        yield name, times, *_amounts(rng, times.shape)
