"""How much of a run's measured σ² is still owed to its initial state."""

import numpy as np

from mesa_mg.analytics.linear import Array, FreeSystem
from mesa_mg.game import Realization

_FOLLOWED_STEPS = 200  # after these, each component decays at the rate that it has reached


def start_up_bias(realization: Realization, transient: int, steps: int) -> tuple[float, float]:
    """Roughly how far the measured σ² is from the stationary one, and the slowest decay time.

    Agents start independent and at a/(a + b). Two things then have to build up. One is the
    offset of their means, which decays as (s·W_ff)^t. The other is their covariance: follow whom
    each agent copied, back in time; pairs of paths that have neither met nor reached a pin by
    t = 0 are covariance that is still missing. Each component is treated as well mixed.
    """
    system = FreeSystem(realization.adjacency, realization.pins, realization.response)
    if not len(system.free):
        return 0.0, 0.0
    means = system.means(max_iterations=2 * _FOLLOWED_STEPS)[0]
    offsets = realization.response.capacity_share - means
    epsilon = np.count_nonzero(system.pins > 0) + means.sum() - realization.capacity
    backward, component = (abs(system.strength) * system.shares).T, system.components

    def per_component(values: Array) -> Array:
        return np.bincount(component, values).astype(float)

    def ratio(top: Array, bottom: Array) -> Array:
        return np.divide(top, bottom, out=np.zeros_like(top), where=bottom > 1e-150)

    paths, apart = np.ones(len(means)), np.ones(component.max() + 1)
    mass, end, bias = per_component(paths), transient + steps, 0.0
    for step in range(1, min(end, _FOLLOWED_STEPS) + 1):
        paths, previous = backward @ paths, mass
        mass = per_component(paths)
        survival = ratio(mass, previous) ** 2
        meeting = ratio(per_component(paths**2), mass**2)
        apart *= 1 - meeting
        decay = survival * (1 - meeting)
        variance = mass * per_component(paths * means * (1 - means))
        missing = variance * apart * ratio(survival * meeting, 1 - decay)
        drift = (-np.sign(system.strength)) ** step * float(paths @ offsets)
        if step > transient:
            bias += drift**2 + 2 * epsilon * drift - missing.sum()
        if missing.sum() + drift**2 < 1e-9:
            return abs(bias) / steps, step / 20
    # Of the steps that were not followed, these are the first and the last that are measured.
    first, last = max(transient, step) + 1 - step, end - step
    loose = per_component(paths * np.abs(offsets)) > 1e-9
    drift_decay = float(survival[loose].max(initial=0))
    bias += drift**2 * _geometric(np.array(drift_decay), first, last)
    if system.strength < 0:  # otherwise the drift alternates in sign, and this cancels
        bias += 2 * epsilon * drift * _geometric(np.sqrt(drift_decay), first, last)
    bias -= missing @ _geometric(decay, first, last)
    slowest = max(float(decay[np.argmax(missing)]), drift_decay)
    return abs(float(bias)) / steps, 1 / max(1 - slowest, 1e-12)


def _geometric(ratio: Array, first: int, last: int) -> Array:
    """The sum of ratio^t for t = first … last."""
    ratio = np.minimum(ratio, 1 - 1e-12)
    return (ratio ** float(first) - ratio ** float(last + 1)) / (1 - ratio)
