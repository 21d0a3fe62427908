"""The lower bound that a solution's prices and multipliers prove.

Each rule prices the rows by which it ties units and intervals together. That leaves one small problem per unit and
interval, solved here in closed form. Their sum is a bound for any multipliers of the right sign, so wrong multipliers
can weaken the proof, but never fake one.
"""

import numpy as np

from ed_engine.audit.costs import cost_pieces, marginal_cost
from ed_engine.audit.envelope import Envelope
from ed_engine.audit.findings import TOLERANCE_MW
from ed_engine.model import Floats, Problem


class Lagrangian:
    """constant + Σ (hours·cost(P) + while_on + per_mw·P + per_drawn_mw·min(P, 0) + per_mw2·P²) over units that are on.

    The rules add to it in the order of their list. Arrays are [interval, unit], or broadcast to that.
    """

    def __init__(self, problem: Problem, envelope: Envelope) -> None:
        self.problem = problem
        self.envelope = envelope
        self.is_bound = True  # False once a rule can give only a local model of itself
        self.slack = TOLERANCE_MW  # how far a schedule within the tolerances may undercut the bound

        self.constant = 0.0
        self.while_on: Floats | float = 0.0
        self.per_mw = np.zeros(problem.online.shape)
        self.per_drawn_mw: Floats | None = None
        self.per_mw2: Floats | float = 0.0
        self.per_level_mwh: Floats | None = None  # [start or end, interval, store]

        # The multipliers that later rules build on, as they were used.
        self.bus_price: Floats = np.zeros((len(problem.horizon), 1))  # [interval, bus], per MWh
        self.ramp_up: Floats | float = 0.0
        self.ramp_down: Floats | float = 0.0

        # What a little more of a unit's own limits would save through the rules' rows, for the marginal values.
        self.cap_value: Floats | float = 0.0  # per MW of its cap
        self.top_value: Floats | float = 0.0  # per MW of the top of its range, whatever sets that
        self.ramp_value: Floats | float = 0.0  # per MW/h
        self.budget_value: Floats | None = None  # per MWh of its daily energy; NaN for a unit with no budget
        self.hydro_value = np.zeros(problem.hydro.output_mw.shape)  # per MW of fixed hydro
        self.pays_for_room = np.zeros(len(problem.horizon), bool)  # unused capacity has a price in this interval

    def minimum(self) -> float:
        """Valve ripples only add cost and zones only take choices away, so leaving them out keeps the bound valid."""
        hours = self.problem.horizon.hours[:, None]
        low_mw, high_mw = self.envelope.box_mw
        sides = [(low_mw, high_mw, self.per_mw)]
        if self.per_drawn_mw is not None:
            drawing = low_mw, np.minimum(high_mw, 0.0), self.per_mw + self.per_drawn_mw
            sides = [drawing, (np.maximum(low_mw, 0.0), high_mw, self.per_mw)]

        least = np.full(low_mw.shape, np.inf)
        for piece in cost_pieces(self.problem):
            const = hours * piece.cost_const + self.while_on
            quad = hours * piece.cost_quad + self.per_mw2
            for first_mw, last_mw, per_mw in sides:
                span_mw = np.maximum(first_mw, piece.from_mw), np.minimum(last_mw, piece.to_mw)
                least = np.minimum(
                    least, _lowest_of_parabola(const, hours * piece.cost_linear + per_mw, quad, *span_mw)
                )
        return self.constant + float(least.sum(where=self.envelope.switching.online))

    def slope(self, output_mw: Floats) -> Floats:
        """What one more MW from each unit adds to it."""
        slope = self.problem.horizon.hours[:, None] * marginal_cost(self.problem, output_mw)
        slope += self.per_mw + 2 * self.per_mw2 * output_mw
        return slope if self.per_drawn_mw is None else slope + self.per_drawn_mw * (output_mw < 0)


def usable(multiplier: Floats | None, shape: tuple[int, ...]) -> Floats:
    """What is finite and positive of a stated multiplier."""
    if multiplier is None or np.shape(multiplier) != shape:
        return np.zeros(shape)
    return np.where(np.isfinite(multiplier) & (multiplier > 0), multiplier, 0.0)


def priced(multiplier: Floats, limit: Floats) -> float:
    """Σ multiplier·limit, where a limit that has no price may be infinite."""
    return float(np.vdot(multiplier, np.where(multiplier != 0, limit, 0.0)))


def _lowest_of_parabola(const: Floats, linear: Floats, quad: Floats, low_mw: Floats, high_mw: Floats) -> Floats:
    """inf where the range is empty."""
    cheaper_end_mw = np.where(linear + quad * (low_mw + high_mw) < 0, high_mw, low_mw)
    vertex_mw = np.divide(-linear, 2 * quad, out=cheaper_end_mw, where=quad > 0)
    mw = np.minimum(np.maximum(vertex_mw, low_mw), high_mw)
    return np.where(low_mw <= high_mw + 1e-9, const + (linear + quad * mw) * mw, np.inf)
