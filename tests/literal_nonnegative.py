"""The non-negative density, one observation at a time, from the formulas in docs/methods/densities.md."""

import numpy as np
from scipy import integrate, optimize, special, stats

POWERS = (0, 0.5, 1)
OCTAVES = range(-4, 5)


def candidates():
    """Each is a weight for every power and octave."""
    found = []
    for power in POWERS:
        for centre in np.arange(-3, 2.5, 0.5):
            for width in (0.5, 1, 1.5):
                bell = np.array(
                    [stats.norm.pdf(j, centre, width) * (p == power) for p in POWERS for j in OCTAVES]
                )
                found.append(bell / bell.sum())
    return np.array(found)


CANDIDATES = candidates()


class Components:
    """Logistic distributions, censored at 0, whose locations are solved for the mean."""

    def __init__(self, mean, units):
        self.scales = np.array([unit * 2.0**j / np.log(4) for unit in units for j in OCTAVES])
        self.locations = np.array(
            [
                optimize.brentq(
                    lambda mu, s=s: s * np.logaddexp(0, mu / s) - mean, -60 * s, 2 * mean, xtol=1e-13
                )
                for s in self.scales
            ]
        )

    def sf(self, y, counts):
        if y < 0:
            return np.ones(len(self.scales))
        if counts:  # floor(Y + U) > k
            return integrate.quad_vec(lambda x: self.sf(x, False), np.floor(y), np.floor(y) + 1)[0]
        return special.expit((self.locations - y) / self.scales)

    def likelihood(self, y, counts):
        if counts or y == 0:
            return self.sf(y - 1, counts) - self.sf(y, counts)
        return stats.logistic.pdf(y, self.locations, self.scales)


class Literal:
    """``table`` has the columns series, pool, origin, time, h, published, y, m, and the forecasts a, b, c."""

    def __init__(self, table):
        self.table = table.assign(vote=1 / table.groupby(["series", "time"])["m"].transform("size"))
        self.scored = {}
        self.caps = {}

    def known(self, row, column):
        table = self.table
        return table[
            (table[column] == row[column]) & (table["published"] <= row["origin"]) & table["y"].notna()
        ]

    def units(self, row):
        """Also says whether the observation is new."""
        units, new = self.formula(row, capped=True)
        return [min(unit, 2 * row["m"]) for unit in units], new

    def cap(self, row):
        if row.name not in self.caps:
            units, new = self.formula(row, capped=False)
            unsold = (self.known(row, "series")["y"] == 0).all()
            self.caps[row.name] = np.inf if new or unsold else 30 * max(units)
        return self.caps[row.name]

    def formula(self, row, capped):
        forecasts = row[["a", "b", "c"]].to_numpy(float)
        distances = np.abs(forecasts - np.median(forecasts))
        d = np.median(distances) or distances.mean()
        past = self.known(row, "series")
        if past.empty:
            return [d or row["m"]] * 3, True
        weights = past["vote"] * 0.9 ** (past["published"].rank(method="dense", ascending=False) - 1)
        sizes = (past["y"] - past["m"]).abs()
        if capped:
            sizes = np.minimum(sizes, past.apply(self.cap, axis=1))
        errors = (weights * sizes / np.sqrt(1 + past["h"])).sum()
        growth = np.sqrt(1 + row["h"])
        return [d + growth * row["m"] ** p * errors / (weights * past["m"] ** p).sum() for p in POWERS], False

    def is_count(self, row):
        own = self.known(row, "series")["y"]
        shown = own if (own != 0).any() else self.known(row, "pool")["y"]
        return bool((shown % 1 == 0).all())

    def score(self, label):
        if label not in self.scored:
            row = self.table.loc[label]
            units, new = self.units(row)
            counts = row["y"] % 1 == 0 and (self.known(row, "series")["y"] % 1 == 0).all()
            likelihoods = Components(row["m"], units).likelihood(row["y"], counts)
            self.scored[label] = np.log(CANDIDATES @ likelihoods / likelihoods.mean() + 0.001), new
        return self.scored[label]

    def weights(self, row):
        new = self.units(row)[1]
        own = np.zeros(len(CANDIDATES))
        near = np.zeros(len(CANDIDATES))
        near_votes = 0
        for label, past in self.known(row, "pool").query("m > 0").iterrows():
            scores, was_new = self.score(label)
            if was_new == new:
                nearness = 0.5 ** abs(past["h"] - row["h"])
                own += past["vote"] * scores * (past["h"] == row["h"])
                near += past["vote"] * scores * nearness
                near_votes += past["vote"] * nearness
        prior = -0.5 * np.log2(CANDIDATES @ np.array([2.0**j for _ in POWERS for j in OCTAVES])) ** 2
        logs = prior + own + near * 20 / max(near_votes, 20)
        posterior = np.exp(logs - logs.max())
        return posterior @ CANDIDATES / posterior.sum()

    def cdf(self, label, y):
        row = self.table.loc[label]
        if self.known(row, "pool").empty:
            return np.nan
        if row["m"] == 0:
            return 1.0
        return 1 - self.weights(row) @ Components(row["m"], self.units(row)[0]).sf(y, self.is_count(row))
