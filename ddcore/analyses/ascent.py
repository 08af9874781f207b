"""The greatest excess over a region of halos: the aggressive edge of a band.

Maximising the linear response of a tangent, then taking the tangent there, only climbs. But the
excess is convex, so each bin can have a summit of its own, and the choice of starts decides.
"""

import math

import numpy as np

from ddcore.analyses.edges import MAX_ROUNDS
from ddcore.checks import Array, Indices
from ddcore.experiments.counting import CountingRule
from ddcore.solver import Region

_LAST_GAIN = 1e-6
_SAME_SUMMIT = 3e-3  # a climb whose signal the leader's tangent matches this well only follows it
_CONTENDER = 0.7  # of the leading bin's excess: a bin that comes this close gets its own start
_MOST_CONTENDERS = 8
_SCOUT_ONSET, _SCOUT_SPACING, _SLOWEST_SCOUT = 0.6, 1.2, 0.03


def scouting_halos(region: Region, rule: CountingRule, speeds: Array) -> Array:
    """Return halos (halos, streams) of the region that each favour one range of speeds.

    They maximise bumps shaped like a bin's response: a threshold, a rise, then a fall as 1/v.
    They depend on no mass, so that a result does not depend on the other masses of its batch.
    """
    if rule.bins == 1:
        return region.start[None]
    fastest = 0.97 * speeds[-1] / _SCOUT_ONSET
    slowest = _SLOWEST_SCOUT * 2 * (speeds @ region.start)
    count = math.ceil(math.log(fastest / slowest, _SCOUT_SPACING))
    relative = speeds / fastest * _SCOUT_SPACING ** np.arange(count)[:, None]
    bumps = np.clip((relative - _SCOUT_ONSET) / (1 - _SCOUT_ONSET), 0, 1 / relative)
    return np.vstack([region.start, region.minimize(-bumps).weights])


def greatest_excess(
    region: Region, rule: CountingRule, response: Array, scouts: Array
) -> tuple[Array, Array]:
    """Return the greatest excess found for each mass, and the weights that attain it.

    The climbs start from the best of the `scouts`, and from each bin that could lead.
    """
    count, bins, streams = response.shape
    masses = np.arange(count)
    signals = (scouts @ response.reshape(-1, streams).T).reshape(-1, count, bins)
    excesses, tangents = rule.excess(signals)
    best = excesses.argmax(axis=0), masses
    excess, weights, tangent = excesses[best], scouts[best[0]], tangents[best]

    unit_excess, unit_tangents = rule.excess(np.eye(bins))
    alone = signals.max(axis=0) * unit_excess
    contends = alone > _CONTENDER * alone.max(axis=1, keepdims=True)
    contends &= (-alone).argsort(axis=1).argsort(axis=1) < _MOST_CONTENDERS
    # Where the best scout is held by one bin alone, that bin's start is taken already.
    held = abs(signals[best] * unit_excess - excess[:, None]) <= _LAST_GAIN * excess[:, None]
    contends &= ~held
    further, leading = np.nonzero(contends)
    starts = np.vstack([tangent, unit_tangents[leading]])
    _climb(region, rule, response, np.append(masses, further), starts, excess, weights)
    return excess, weights


def _climb(
    region: Region,
    rule: CountingRule,
    response: Array,
    masses: Indices,
    tangents: Array,
    excess: Array,
    weights: Array,
) -> None:
    """Climb from each pair of a mass and a tangent; raise `excess` and `weights` in place."""
    best_tangents = np.zeros((len(excess), rule.bins))
    height, last_gain = np.zeros((2, len(masses)))
    leapt = np.zeros(len(masses), dtype=bool)
    signal, plain = np.zeros_like(tangents), tangents
    for _ in range(MAX_ROUNDS):
        own = [response[mass] for mass in masses.tolist()]  # views: a copy costs more than the loop
        found = region.minimize(np.array(list(map(np.dot, -tangents, own))))
        new_signal = np.array(list(map(np.dot, own, found.weights)))
        reached, tangents = rule.excess(new_signal)
        record = excess.copy()
        np.maximum.at(excess, masses, reached)
        leads = (reached == excess[masses]) & (reached > record[masses])
        weights[masses[leads]], best_tangents[masses[leads]] = found.weights[leads], tangents[leads]

        gain = reached + found.value  # what the next plain step is sure to add, at least
        overshot = reached < height
        follows = np.vecdot(best_tangents[masses], new_signal) > (1 - _SAME_SUMMIT) * reached
        going = np.where(overshot, leapt, (gain > _LAST_GAIN * reached) & (leads | ~follows))
        if not going.any():
            return
        # On a gentle slope the steps shrink by a steady factor: leap to where they would end.
        slow = going & ~overshot & (last_gain > 0) & (gain > 0.1 * last_gain)
        plain = np.where(overshot[:, None], plain, tangents)
        tangents = plain.copy()
        if slow.any():
            factor = np.minimum(np.sqrt(gain[slow] / last_gain[slow]), 0.9)[:, None]
            ahead = new_signal[slow] + factor / (1 - factor) * (new_signal - signal)[slow]
            tangents[slow] = rule.excess(np.maximum(ahead, 0.0))[1]
        last_gain, leapt = np.where(slow | overshot | (height == 0), 0.0, gain)[going], slow[going]
        masses, tangents, plain = masses[going], tangents[going], plain[going]
        height, signal = np.maximum(height, reached)[going], new_signal[going]
