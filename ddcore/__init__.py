"""How far can a dark-matter limit move if the halo is not the standard one."""

from importlib import import_module
from typing import Any

from ddcore.version import __version__ as __version__

_HOMES = {
    "InputError": "errors",
    "InfeasibleError": "errors",
    "SolverError": "errors",
    "PhysicsWarning": "errors",
    "optimize": "solver",
    "distance": "solver",
    "Vajda": "solver",
    "Ball": "solver",
    "SHM": "halos",
    "load_halo": "halos",
    "SpinIndependent": "responses",
    "load_experiment": "experiments",
    "expected_events": "analyses.events",
    "limit": "analyses.events",
    "bracket": "analyses.limits",
    "max_signal": "analyses.signal",
    "escape": "analyses.robustness",
    "escape_distance": "analyses.robustness",
    "robustness_map": "analyses.robustness",
    "electron_rate": "analyses.electron_rate",
    "halo_distances": "analyses.distances",
    "eta_band": "analyses.eta",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(name)
    return getattr(import_module(f"ddcore.{_HOMES[name]}"), name)
