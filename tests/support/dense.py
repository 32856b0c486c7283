"""The fit worked out the slow way, from a matrix of all pairs and with none of the product."""

import numpy as np
import shapely
from scipy.optimize import brentq, minimize
from scipy.spatial.distance import cdist

from support.exact import far

#: Alpha, gamma per kilometre and extinction are searched by their logs, between these.
BOUNDS = [(-20, -1e-9), (-9, 5), (-20, -1e-9)]
ALL = slice(None)
SCALE = np.array([1, 1e-3, 1])


class Dense:
    """For complete surveys, as `simulated_surveys` gives them."""

    def __init__(self, territories, table, radius=0, tail=0):
        self.tail = tail
        self.xy = shapely.get_coordinates(territories.geometry.to_numpy())
        self.seen = table.pivot(index="year", columns="site", values="presence").to_numpy() > 0
        self.before, self.after = self.seen[:-1], self.seen[1:]
        self.distance = cdist(self.xy, self.xy)
        self.others = ~np.eye(len(self.xy), dtype=bool)
        self.near = (self.distance <= radius) & self.others
        self.share = self.near / np.maximum(self.near.sum(axis=1, keepdims=True), 1)
        self.forced = self.before @ (self.share == 1)
        self.usable = ~self.forced & self.before.any(axis=1, keepdims=True)

    def log_empty(self, alpha, gamma, extinction, before):
        p = np.where(
            self.near, self.share, far(self.distance, alpha, gamma, self.tail) * self.others
        )
        escape = np.log1p(-np.minimum(p, 1 - 1e-16))
        return before @ escape + before * np.log(max(extinction, 1e-300))

    def chance(self, *parameters):
        return -np.expm1(self.log_empty(*parameters, self.before))

    def log_likelihood(self, *parameters, years=ALL):
        empty = self.log_empty(*parameters, self.before)
        terms = np.where(self.after, np.log(1e-300 - np.expm1(empty)), empty)
        return (terms * self.usable)[years].sum()

    def maximum(self, fixed=None, years=ALL, starts=((0.1, 1e-3, 0.4),)):
        """The highest log-likelihood and its parameters. `fixed` is a position and a value."""
        free = [index for index in range(3) if not fixed or index != fixed[0]]
        bounds = np.array(BOUNDS)[free]

        def parameters(x):
            values = np.full(3, fixed[1] if fixed else np.nan)
            values[free] = np.exp(x) * SCALE[free]
            return values

        def loss(x):
            return -self.log_likelihood(*parameters(x), years=years)

        points = [np.clip(np.log(start / SCALE)[free], *bounds.T) for start in starts]
        found = [minimize(loss, x, method="L-BFGS-B", bounds=bounds, tol=1e-12) for x in points]
        best = min(found, key=lambda result: result.fun)
        return -best.fun, parameters(best.x)

    def limits(self):
        """Rows of an estimate and its profile limits, which must lie within a factor of 4."""
        height, best = self.maximum()

        def limit(index, end):
            def excess(value):
                return self.maximum((index, value), starts=[best])[0] - height + 3.8415 / 2

            return brentq(excess, best[index], min(end, 0.999), xtol=1e-9, rtol=1e-4)

        return np.array([[v, limit(i, v / 4), limit(i, v * 4)] for i, v in enumerate(best)])

    def simulation(self, parameters, cascade_count, sites=ALL):
        """The share of the `sites` occupied, by run and year, from the first year on."""
        random, states = np.random.default_rng(0), [np.tile(self.seen[0], (cascade_count, 1))]
        for _ in self.after:
            empty = np.exp(self.log_empty(*parameters, states[-1]))
            states.append(random.random(empty.shape) >= empty)
        return np.array(states)[:, :, sites].mean(axis=2).T
