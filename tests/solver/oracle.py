"""The minimum over a ball in 150-digit arithmetic, by plain bisection or enumeration."""

from itertools import combinations

import mpmath

mp = mpmath.mp.clone()
mp.dps = 150
mpf = mp.mpf


def dot(a, b):
    return mp.fdot(a, b)


def normalised(x):
    total = mp.fsum(x)
    return [value / total for value in x]


def last_inside(reached, delta):
    """Return the greatest t in 1e-60 … 1e120 at which a rising distance is within Δ."""
    low, high = mpf("1e-60"), mpf("1e120")
    for _ in range(90):
        middle = mp.sqrt(low * high)
        low, high = (middle, high) if reached(middle) <= delta else (low, middle)
    return low


def f_divergence(tilt, f, bound):
    def minimum(r, p, delta, **_):
        r, p = zip(*((ri, pi) for ri, pi in zip(r, p, strict=True) if pi), strict=True)

        def reached(t):
            ratios = [tilt(t * ri) for ri in r]
            total = dot(p, ratios)
            return dot(p, [f(ratio / total) for ratio in ratios]) if total else mp.inf

        return max(bound(r, p, delta, 1 / last_inside(reached, delta)), 0)

    return minimum


def mean(function, r, p):
    return dot(p, [function(ri) for ri in r])


def l1(r, p, delta, **_):
    return max(dot(p, [min(ri, k) for ri in r]) - k * delta / 2 for k in r)


def linf(r, p, delta, widths, **_):
    x = [max(pi - delta * wi, 0) for pi, wi in zip(p, widths, strict=True)]
    for i in sorted(range(len(r)), key=r.__getitem__):
        x[i] += min(p[i] + delta * widths[i] - x[i], 1 - mp.fsum(x))
    return dot(r, x)


def l2(r, p, delta, widths, **_):
    def projected(t):
        level = [pi / wi - t * ri for pi, wi, ri in zip(p, widths, r, strict=True)]
        order = sorted(range(len(r)), key=level.__getitem__, reverse=True)
        heads = [order[: count + 1] for count in range(len(r))]
        cut = max(
            (mp.fsum(widths[i] * level[i] for i in head) - 1) / mp.fsum(widths[i] for i in head)
            for head in heads
        )
        return [wi * max(li - cut, 0) for wi, li in zip(widths, level, strict=True)]

    def reached(t):
        x = projected(t)
        return mp.sqrt(mp.fsum((x[i] - p[i]) ** 2 / widths[i] for i in range(len(r))))

    return dot(r, projected(last_inside(reached, delta)))


def vajda(r, p, delta, alpha, **_):
    if alpha == 1:
        return l1(r, p, delta)
    alpha = mpf(alpha)
    r, p = zip(*sorted(zip(r, p, strict=True)), strict=True)

    def relaxed(price):
        """Return x with Σx left free, emptying the highest responses one at a time."""
        shape = [mp.sign(price - ri) * abs(price - ri) ** (1 / (alpha - 1)) for ri in r]
        costs = [pi * abs(si * (price - ri)) for pi, si, ri in zip(p, shape, r, strict=True)]
        for kept in range(len(r), 0, -1):
            cost = mp.fsum(costs[:kept])
            gain = (max(delta - mp.fsum(p[kept:]), 0) / cost) ** (1 / alpha) if cost else 0
            if gain * shape[kept - 1] >= -1:
                break
        return [p[i] * (1 + gain * shape[i]) if i < kept else 0 for i in range(len(r))]

    low, high = mpf(0), r[-1]
    for _ in range(130):
        middle = (low + high) / 2
        low, high = (middle, high) if mp.fsum(relaxed(middle)) < 1 else (low, middle)
    return max(price + dot([ri - price for ri in r], relaxed(price)) for price in (low, high))


def wasserstein(r, p, delta, positions, **_):
    def dual(price):
        cheapest = [
            min(rj + price * abs(zi - zj) for rj, zj in zip(r, positions, strict=True))
            for zi in positions
        ]
        return dot(p, cheapest) - price * delta

    # The dual is concave and piecewise linear: search its kinks, where two destinations tie.
    kinks = {mpf(0)}
    for zi in positions:
        for j, k in combinations(range(len(r)), 2):
            further = abs(zi - positions[j]) - abs(zi - positions[k])
            if further and (r[k] - r[j]) / further > 0:
                kinks.add((r[k] - r[j]) / further)
    return max(dual(price) for price in kinks)


MINIMA = {
    "l1": l1,
    "l2": l2,
    "linf": linf,
    "vajda": vajda,
    "wasserstein": wasserstein,
    "pearson": f_divergence(
        lambda s: max(1 - s, 0),
        lambda u: (u - 1) ** 2,
        lambda r, p, d, c: c - mp.sqrt((1 + d) * mean(lambda ri: max(c - ri, 0) ** 2, r, p)),
    ),
    "kl": f_divergence(
        lambda s: mp.exp(-s) if s < 1e4 else 0,
        lambda u: u * mp.log(u) if u else 0,
        lambda r, p, d, c: -c * (mp.log(mean(lambda ri: mp.exp(-min(ri / c, 1e4)), r, p)) + d),
    ),
    "reverse-kl": f_divergence(
        lambda s: 1 / (1 + s),
        lambda u: -mp.log(u),
        lambda r, p, d, c: mp.exp(mean(lambda ri: mp.log(ri + c), r, p) - d) - c,
    ),
    "neyman": f_divergence(
        lambda s: 1 / mp.sqrt(1 + s),
        lambda u: (u - 1) ** 2 / u,
        lambda r, p, d, c: mean(lambda ri: mp.sqrt(ri + c), r, p) ** 2 / (1 + d) - c,
    ),
    "hellinger": f_divergence(
        lambda s: 1 / (1 + s) ** 2,
        lambda u: (mp.sqrt(u) - 1) ** 2 / 2,
        lambda r, p, d, c: max(1 - d, 0) ** 2 / mean(lambda ri: 1 / (ri + c), r, p) - c,
    ),
}


def true_minimum(measure, response, reference, delta, widths, positions):
    keep = [i for i, weight in enumerate(reference) if weight > 0 or measure.reaches_empty]
    response, p, widths, positions = (
        [mpf(float(values[i])) for i in keep] for values in (response, reference, widths, positions)
    )
    least, span = min(response), max(response) - min(response)
    if span == 0 or delta == 0:
        return float(dot(response, normalised(p)))
    minimum = MINIMA[measure.name](
        [(value - least) / span for value in response],
        normalised(p),
        mpf(float(delta)),
        widths=widths,
        positions=positions,
        alpha=getattr(measure, "alpha", None),
    )
    return float(least + span * minimum)
