"""How the loss bends around a solved load flow, and a proof that its tangent there never overstates it.

Weigh each bus's real and reactive balance by what a MW or MVAr there delivers, and each held |V|² by the number that
makes the sum stationary. Every term is quadratic in the voltages, so the sum is a Hermitian form, and for the solved
point V₀ and *any* other solution V of the same network,

    loss(V) = tangent(V) + Vᴴ·M·V − V₀ᴴ·M·V₀.

The form gives Kron's B. Where M is positive semidefinite it also gives the bound: this is the dual certificate of the
semidefinite relaxation of optimal power flow (Lavaei and Low, 2012).
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ed_engine.model import Floats
from ed_engine.network.load_flow import Flow, LoadFlow

# More weight on a held |V|², which is the same in every solution, lifts M, and the tangent drops by as much.
# M·V₀ = 0, so even a semidefinite M needs a little at each held bus to stand clear of rounding.
_LEAST_LIFT_MW = 1e-7
_SAFE_LIFT_MW = 1e-5
_MOST_LIFTED_BUSES = 300  # the search for a lift is dense in the held buses


def curvature_per_mw(load_flow: LoadFlow, flow: Flow) -> Floats:
    """Half the loss's second derivative by the plants' outputs, with any downward bend taken out."""
    buses, place = np.unique(load_flow.plant_bus, return_inverse=True)
    move = load_flow.voltage_per_mw(flow, buses)
    bends, directions = np.linalg.eigh((move.conj().T @ (_form(load_flow, flow) @ move)).real)
    scaled = directions * np.sqrt(np.maximum(bends, 0.0))
    return np.asarray((scaled @ scaled.T)[np.ix_(place, place)])


def tangent_margin_mw(load_flow: LoadFlow, flow: Flow) -> float | None:
    """The most by which the loss of any dispatch can lie below this flow's tangent. None if there is no proof."""
    for lift_mw in _lifts_mw(load_flow, flow):
        lifted = _form(load_flow, flow, lift_mw)
        if _is_positive_definite(lifted):
            return float(np.vdot(flow.voltage, lifted @ flow.voltage).real)
    return None


def _lifts_mw(load_flow: LoadFlow, flow: Flow) -> Iterator[Floats]:
    """Candidates, the smallest first. The last outweighs the form's negative part, seen from the held buses."""
    holds = flow.holds
    yield np.where(holds, _LEAST_LIFT_MW, 0.0)
    form, lift_mw = _form(load_flow, flow), np.where(holds, _SAFE_LIFT_MW, 0.0)
    among_free = form[~holds][:, ~holds]
    if holds.sum() <= _MOST_LIFTED_BUSES and _is_positive_definite(among_free):
        coupling = form[~holds][:, holds].toarray()
        reduced = form[holds][:, holds].toarray() - coupling.conj().T @ splu(among_free).solve(coupling)
        bends, directions = np.linalg.eigh(reduced)
        lift_mw[holds] += np.abs((directions * np.minimum(bends, 0.0)) @ directions.conj().T).sum(axis=1)
    yield lift_mw


def _form(load_flow: LoadFlow, flow: Flow, lift_mw: Floats | float = 0.0) -> sparse.csc_array:
    unheld = load_flow.equations.hermitian_form(flow.delivered, np.zeros(len(flow.holds)))
    held_mw = np.where(flow.holds, -(unheld @ flow.voltage / flow.voltage).real, 0.0)
    return load_flow.equations.hermitian_form(flow.delivered, held_mw + lift_mw)


def _is_positive_definite(matrix: sparse.csc_array) -> bool:
    """Elimination down the diagonal of a Hermitian matrix has pivots with the signs of its eigenvalues."""
    try:
        factors = splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True})
    except RuntimeError:  # singular
        return False
    return bool((factors.perm_r == factors.perm_c).all() and (factors.U.diagonal().real > 0).all())
