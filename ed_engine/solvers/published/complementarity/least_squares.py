"""A nonlinear complementarity problem as Fischer-Burmeister least squares, by Levenberg-Marquardt.

φ(a, b) = a + b − √(a² + b²) is zero just when a ≥ 0, b ≥ 0 and a·b = 0, so a solution is a z with Σ φ(z, F(z))² = 0.
Linear costs and binding ramps leave that sum with kinks and long flat valleys. So φ starts smoothed, with 2μ more
under its root, and μ is driven to nothing as the sum falls.
"""

from time import monotonic

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ed_engine.model import Floats
from ed_engine.solvers.published.complementarity.conditions import Conditions

_TOLERANCE_MW = 1e-9
_MOST_STEPS = 500
_LEAST_DAMPING, _MOST_DAMPING = 1e-24, 1e6
_LEAST_SMOOTHING = 1e-40


def levenberg_marquardt(conditions: Conditions, deadline_s: float) -> tuple[Floats, bool]:
    """z, and whether it is a solution."""
    z, damping = np.ones(len(conditions.offset)), _LEAST_DAMPING
    smoothing = float(np.abs(conditions.offset).max()) + 1
    rounding_per_z = 2e-15 * abs(conditions.matrix)  # F cancels terms as large as the price of lost load
    for _ in range(_MOST_STEPS):
        f, rounding = conditions.at(z), rounding_per_z @ np.abs(z)
        if (np.abs(_phi(z, f, 0.0)) <= _TOLERANCE_MW / conditions.base_mw + rounding).all():
            return z, True
        if monotonic() >= deadline_s or damping > _MOST_DAMPING:
            break
        while smoothing > _LEAST_SMOOTHING and (np.abs(_phi(z, f, smoothing)) < np.sqrt(smoothing) + rounding).all():
            smoothing /= 5
        jacobian = conditions.jacobian(z)
        step = _damped_step(z, f, jacobian, smoothing, damping)
        length = _step_length(z, f, step, jacobian @ step, smoothing)
        z = z + length * step
        damping = max(damping / 100, _LEAST_DAMPING) if length > 1e-3 else damping * 1000
    return z, False


def _phi(a: Floats, b: Floats, smoothing: float) -> Floats:
    total, root = a + b, np.sqrt(a**2 + b**2 + 2 * smoothing)
    # Where the two terms would cancel, their difference is taken from that of their squares.
    return np.divide(2 * (a * b - smoothing), total + root, out=total - root, where=total > 0)


def _phi_slope(a: Floats, b: Floats, smoothing: float) -> Floats:
    """∂φ/∂a = 1 − a/root, with the same care."""
    root = np.sqrt(a**2 + b**2 + 2 * smoothing)
    return np.where(a > 0, (b**2 + 2 * smoothing) / (root + np.abs(a)), root - a) / root


def _damped_step(z: Floats, f: Floats, jacobian: sparse.csr_array, smoothing: float, damping: float) -> Floats:
    """Solve (JᵀJ + damping·I)·step = −Jᵀφ, where J is the Jacobian of φ.

    Forming JᵀJ would lose half the digits, so the system is [[√damping·I, J], [Jᵀ, −√damping·I]].
    """
    size, of_f = len(z), jacobian.tocoo()
    diagonal, shift = np.arange(size), np.full(size, np.sqrt(damping))
    rows, columns = np.append(diagonal, of_f.row), np.append(diagonal, of_f.col) + size
    slopes = np.append(_phi_slope(z, f, smoothing), _phi_slope(f, z, smoothing)[of_f.row] * of_f.data)
    places = np.hstack([[rows, columns], [columns, rows], [diagonal, diagonal], [diagonal + size, diagonal + size]])
    system = sparse.csc_array((np.concatenate([slopes, slopes, shift, -shift]), places))
    return np.asarray(splu(system).solve(np.append(-_phi(z, f, smoothing), np.zeros(size)))[size:])


def _step_length(z: Floats, f: Floats, step: Floats, f_step: Floats, smoothing: float) -> float:
    """The longest halving of the step that lowers the sum of squares, or 0.

    F is followed along its tangent. Its bend, multiplied by the price of lost load, would let only tiny steps pass.
    """
    before = np.linalg.norm(_phi(z, f, smoothing))
    for length in 0.5 ** np.arange(27):
        if np.linalg.norm(_phi(z + length * step, f + length * f_step, smoothing)) < (1 - 1e-4 * length) * before:
            return float(length)
    return 0.0
