"""The docs' methods, written slowly and literally. It shares no code with the package."""

import itertools

import numpy as np
from scipy import optimize, stats
from scipy.special import gamma, logsumexp


def _t_likelihood_scale(e, df):
    if np.count_nonzero(e) * (df + 1) <= len(e):
        return 0.0
    equation = lambda log_s: np.mean((df + 1) * e**2 / (df * np.exp(2 * log_s) + e**2)) - 1  # noqa: E731
    return np.exp(optimize.brentq(equation, -60, 60, xtol=1e-14))


def scales(errors, component, normal_scale="rms", t_scale="median"):
    """Each forecaster's scale from the rows of ``errors``; NaN for one with no errors."""
    own = [column[~np.isnan(column)] for column in errors.T]

    def statistic(function):
        return np.array([function(e) if len(e) else np.nan for e in own])

    def without_zeros(values):
        positive = values[values > 0]
        return np.where(values == 0, positive.min() / 2, values) if len(positive) else values

    absolute = without_zeros(statistic(lambda e: np.abs(e).mean()))
    if component == "laplace":
        return absolute
    if component == "normal":
        sd = lambda e: e.std(ddof=1) if np.ptp(e) > 0 else 0.0  # noqa: E731
        root = without_zeros(statistic(sd if normal_scale == "sd" else lambda e: np.sqrt((e**2).mean())))
        return np.where(root == 0, absolute, root)
    quartile = stats.t.ppf(0.75, component)
    if t_scale == "mle":
        found = statistic(lambda e: _t_likelihood_scale(e, component))
    else:
        found = statistic(lambda e: np.median(np.abs(e))) / quartile
    return np.where(found == 0, absolute / quartile, found)


def distribution(component):
    return {"normal": stats.norm, "laplace": stats.laplace}.get(component) or stats.t(component)


def after_states(
    y, x, masses, prior=None, burn_in=5, scale_timing="current", discount=1.0, share=0.0, **kinds
):
    """The pairs' log weights before any row, and after each."""
    errors = y[:, None] - x
    start = np.outer(list(masses.values()), np.ones(x.shape[1]) if prior is None else prior)
    start = np.log(start / start.sum())
    states = [start]
    for t, e in enumerate(errors):
        state, seen = states[-1], errors[: t + (scale_timing == "current")]
        s = np.array([scales(seen, component, **kinds) for component in masses])
        awake = ~np.isnan(e) & ((~np.isnan(errors[:t])).sum(axis=0) >= burn_in) & (s > 0).all(axis=0)
        if awake.any():
            own = np.array(
                [
                    distribution(c).logpdf(e[awake] / r[awake]) - np.log(r[awake])
                    for c, r in zip(masses, s, strict=True)
                ]
            )
            score = np.full(state.shape, logsumexp(state[:, awake] + own) - logsumexp(state[:, awake]))
            score[:, awake] = own
            state = start + discount * (state - start) + score
            known = (~np.isnan(errors[: t + 1])).any(axis=0)
            state = state - logsumexp(state[:, known]) + logsumexp(start[:, known])
            if share:
                state = np.logaddexp(np.log(1 - share) + state, np.log(share) + start)
        states.append(state)
    return states


def after(y, x, masses, horizon=1, **options):
    states, weights = after_states(y, x, masses, **options), np.full(x.shape, np.nan)
    for t, present in enumerate(~np.isnan(x)):
        if present.any():
            state = np.where(present, states[max(t - horizon + 1, 0)], -np.inf)
            weights[t] = np.exp(state - logsumexp(state)).sum(axis=0)
    return weights


def bates_granger(y, x, discount, horizon=1):
    squares = (y[:, None] - x) ** 2
    weights = np.full(x.shape, np.nan)
    for t, present in enumerate(~np.isnan(x)):
        past = [
            (i, row) for i, row in enumerate(squares[: max(t - horizon + 1, 0)]) if not np.isnan(row).all()
        ]
        loss = sum(discount ** (t - 1 - i) * np.where(np.isnan(row), np.nanmean(row), row) for i, row in past)
        if present.any():
            inverse = present / (loss if past else 1)
            weights[t] = inverse / inverse.sum()
    return weights


def online(y, x, boa, horizon=1):
    weights, regrets = np.full(x.shape, np.nan), []
    for t, present in enumerate(~np.isnan(x)):
        row = t - horizon
        if row >= 0 and not np.isnan(y[row] + weights[row, 0]):
            combined = np.nansum(weights[row] * x[row])
            regrets.append((np.nan_to_num(2 * (combined - y[row]) * (combined - x[row])), ~np.isnan(x[row])))
        raw = np.zeros(x.shape[1])
        for j in np.flatnonzero(present):
            r = np.array([regret[j] for regret, _ in regrets])
            if r.any() and not boa:
                raw[j] = max(r.sum(), 0) / (r**2).sum()
            elif r.any():
                total = 0
                for i in np.flatnonzero(r):
                    known = max(np.any([there for _, there in regrets[: i + 1]], axis=0).sum(), 2)
                    rate = min(
                        0.5 / np.abs(r[: i + 1]).max(), np.sqrt(np.log(known) / (r[: i + 1] ** 2).sum())
                    )
                    total += r[i] - rate * r[i] ** 2
                raw[j] = rate * np.exp(rate * total)
        if boa and raw.any():
            raw[present & (raw == 0)] = raw[raw > 0].mean()
        if present.any():
            weights[t] = raw / raw.sum() if raw.any() else present / present.sum()
    return weights


def simplex_weights(errors):
    """min |Ew| on the simplex, by SciPy's non-negative least squares."""
    stacked = np.vstack([errors / np.abs(errors).max(), np.ones(errors.shape[1])])
    u = optimize.nnls(stacked, np.append(np.zeros(len(errors)), 1), maxiter=10_000)[0]
    return u / u.sum()


def clr(y, x, discount, horizon=1):
    errors = y[:, None] - x
    weights = np.full(x.shape, np.nan)
    for t, present in enumerate(~np.isnan(x)):
        if not present.any():
            continue
        past = [
            discount ** ((t - i) / 2) * np.where(np.isnan(row), np.nanmean(row), row)[present]
            for i, row in enumerate(errors[: max(t - horizon + 1, 0)])
            if not np.isnan(row).all()
        ]
        weights[t] = present / present.sum()
        if past:
            ridge = np.diag(np.sqrt(1e-9 * np.sum(np.square(past), axis=0)))
            weights[t, present] = simplex_weights(np.vstack([past, ridge]))
    return weights


def median(x):
    """The weights that give each row's median. Equal forecasts share theirs."""
    weights = np.full(x.shape, np.nan)
    for t, row in enumerate(x):
        ordered = np.sort(row[~np.isnan(row)])
        if len(ordered):
            lower = row == ordered[(len(ordered) - 1) // 2]
            upper = row == ordered[len(ordered) // 2]
            weights[t] = (lower / lower.sum() + upper / upper.sum()) / 2
    return weights


def combine(weights, x):
    return np.sum(weights * np.nan_to_num(x), axis=1)


def adaptive(y, x, horizon=1):
    g = {"normal": 1, "laplace": 1, 1: 1, 3: 1}
    rules = [after(y, x, g, horizon), clr(y, x, 0.95, horizon), online(y, x, False, horizon), median(x)]
    forecasts = np.column_stack([combine(rule, x) for rule in rules])
    shares = (online(y, forecasts, True, horizon) + after(y, forecasts, g, horizon)) / 2
    return sum(shares[:, [k]] * rule for k, rule in enumerate(rules))


def running_mean(values):
    """The mean of the first ten values, and from then on an exponential one. It is 0 with no values."""
    mean = 0.0
    for i, value in enumerate(values[~np.isnan(values)], 1):
        mean += max(1 / i, 0.1) * (value - mean)
    return mean


def discounted_sum(values, decay):
    return np.sum(decay ** np.arange(len(values))[::-1] * values)


def errors_beyond_rounding(y, forecasts, tolerance):
    return np.where(np.abs(y - forecasts) <= tolerance * np.abs(y), 0.0, y - forecasts)


def auto_weights(y, x, horizon=1):
    weights = adaptive(y, x, horizon)
    plain = bates_granger(y, x, 0.9, horizon)
    middle = combine(median(x), x)
    distances = np.abs(x - middle[:, None])
    misses = np.abs(errors_beyond_rounding(y, middle, 1e-12))
    for t, present in enumerate(~np.isnan(x)):
        known = np.flatnonzero(~np.isnan(misses[: max(t - horizon + 1, 0)]))
        if not present.any() or not len(known):
            continue
        trust = np.mean(~np.isnan(x[known][:, present])) / np.sqrt(horizon)
        weights[t] = trust * weights[t] + (1 - trust) * plain[t]
        usual_miss = running_mean(misses[known])
        if len(known) >= 3 and usual_miss > 0:
            for j in np.flatnonzero(present):
                usual = max(usual_miss, np.nanmedian(distances[t]), running_mean(distances[known, j]))
                weights[t, j] /= 1 + (distances[t, j] / (5 * usual)) ** 4
            weights[t] /= weights[t].sum()
    return weights


def auto_intercept(y, combined, horizon=1):
    errors = errors_beyond_rounding(y, combined, 1e-12)
    capped = errors.copy()
    for t in range(len(y)):
        if usual := running_mean(np.abs(errors[:t])):
            capped[t] = np.clip(errors[t], -3 * usual, 3 * usual)
    candidates = np.zeros(len(y))
    intercept = np.where(np.isnan(combined), np.nan, 0.0)
    for t in range(len(y)):
        known = np.flatnonzero(~np.isnan(errors[: max(t - horizon + 1, 0)]))
        if len(known):
            candidates[t] = discounted_sum(capped[known], 0.2) / discounted_sum(np.ones(len(known)), 0.2)
        tried = [i for i in known if abs(candidates[i]) > 1e-6 * running_mean(np.abs(errors[: i + 1]))]
        if len(tried) < 3:
            continue
        length = np.hypot(capped[tried], candidates[tried])
        e = capped[tried] / length
        c = candidates[tried] / length
        slope = discounted_sum(e * c, 0.98) / discounted_sum(c * c, 0.98)
        if slope > 0:
            freedom = discounted_sum(np.ones(len(tried)), 0.98) - 1
            variance = discounted_sum((e - slope * c) ** 2, 0.98) / freedom / discounted_sum(c * c, 0.98)
            intercept[t] += candidates[t] * min(slope, 1) * max(1 - 2.5 * horizon * variance / slope**2, 0)
    return intercept


def tracking(y, combined, horizon=1):
    """The tracking density's 36 degrees of freedom, and each row's weights and scales for them."""
    grid = list(itertools.product([2, 4, 12], [0.8, 1.0, 1.3], range(4)))
    df, multiplier, which = (np.array(column) for column in zip(*grid, strict=True))
    mean_size = 2 * np.sqrt(df / np.pi) * gamma((df + 1) / 2) / gamma(df / 2) / (df - 1)  # E|t|
    sizes = np.abs(errors_beyond_rounding(y, combined, 1e-13))
    capped = {decay: [] for decay in (0.5, 0.8, 0.93, 0.995)}
    means = np.zeros(4)
    state = np.zeros(len(grid))
    latest = np.full(len(grid), np.nan)
    n = 0
    weights = np.full((len(y), len(grid)), np.nan)
    scales = np.full((len(y), len(grid)), np.nan)
    for t in range(horizon, len(y)):
        size = sizes[t - horizon]
        if not np.isnan(size):
            issued = scales[t - horizon]
            judged = latest if np.isnan(issued[0]) else issued
            if n >= 5 and judged[0] > 0:
                state = 0.99 * state + 0.5 / horizon * stats.t.logpdf(size, df, scale=judged)
            for d, (decay, own) in enumerate(capped.items()):
                own.append(min(size, 4 * means[d]) if n >= 5 and means[d] > 0 else size)
                means[d] = discounted_sum(own, decay) / discounted_sum(np.ones(len(own)), decay)
            n += 1
            latest = multiplier * (0.65 * means[which] + 0.35 * means[-1]) / mean_size
        if n >= 5 and latest[0] > 0 and not np.isnan(combined[t]):
            weights[t] = np.exp(state - logsumexp(state))
            scales[t] = latest
    return df, weights, scales


def backward_search(y, month, lags=5):
    """The screen as a loop over statsmodels' OLS. Returns the terms kept and the final fit."""
    import statsmodels.api as sm

    names = (
        ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov"]
        if month is not None
        else []
    )
    columns = {"const": np.ones(len(y) - lags)}
    columns |= {name: (month[lags:] == k + 1).astype(float) for k, name in enumerate(names)}
    columns |= {f"lag{k}": y[lags - k : -k] for k in range(1, lags + 1)}

    def regress(terms):
        return sm.OLS(y[lags:], np.column_stack([columns[term] for term in terms])).fit()

    kept = list(columns)
    best = regress(kept)
    while len(kept) > 1:
        trials = {term: regress([other for other in kept if other != term]) for term in kept[1:]}
        term = min(trials, key=lambda name: trials[name].aic)
        if trials[term].aic >= best.aic:
            break
        kept.remove(term)
        best = trials[term]
    return kept, best


def usable(outcomes, origin, release):
    """The outcome of each time that may be used at an origin, from rows of (time, vintage, value)."""
    known = {}
    for time in {row[0] for row in outcomes}:
        own = sorted(row[1:] for row in outcomes if row[0] == time)
        until = origin if release == "latest" else own[0][0] + (0 if release == "first" else release)
        if max(own[0][0], until) <= origin:
            known[time] = [value for vintage, value in own if vintage <= until][-1]
    return known


def real_time_bates_granger(x, origins, y, vintages):
    """One series at one horizon. Each row learns from the rows whose outcomes were out by its origin."""
    squares = (y[:, None] - x) ** 2
    scored = ~np.isnan(squares).all(axis=1)
    squares[scored] = np.where(np.isnan(squares), np.nansum(squares, 1, keepdims=True), squares)[scored]
    squares[scored] /= np.where(np.isnan(x), (~np.isnan(x)).sum(1, keepdims=True), 1)[scored]
    combined = np.empty(len(y))
    for t, origin in enumerate(origins):
        loss, present = squares[scored & (vintages <= origin)].sum(axis=0), ~np.isnan(x[t])
        perfect = present & (loss == 0)
        inverse = perfect * 1.0 if perfect.any() else present / np.where(present, loss, 1)
        combined[t] = np.nansum(inverse * x[t]) / inverse.sum()
    return combined
