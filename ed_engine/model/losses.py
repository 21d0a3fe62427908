"""Transmission loss as a function of the units' outputs."""

from dataclasses import dataclass

import numpy as np

from ed_engine.model.arrays import Floats, ReadOnly


@dataclass(frozen=True, eq=False)
class Losses(ReadOnly):
    """loss[t] = constant_mw[t] + linear[t]·P + Pᵀ·quadratic·P, with fixed hydro already folded in."""

    constant_mw: Floats  # [interval]
    linear: Floats | None = None  # [interval, unit]
    quadratic: Floats | None = None  # [unit, unit], symmetric, per MW
    # The loss that one more MW of fixed hydro adds is hydro_linear[t] + P·hydro_cross.
    hydro_linear: Floats | None = None  # [interval, hydro plant]
    hydro_cross: Floats | None = None  # [unit, hydro plant]
    fraction: float = 0.0  # how much of each MW of demand `constant_mw` holds, so that a price can include it

    @classmethod
    def kron(cls, b_per_mw: Floats, b0: Floats, b00_mw: float, hydro_mw: Floats) -> "Losses":
        """Kron's formula over the units and then the fixed hydro plants, whose outputs are [interval, plant]."""
        units = len(b0) - hydro_mw.shape[1]
        b_per_mw = (b_per_mw + b_per_mw.T) / 2
        cross, among_hydro = 2 * b_per_mw[:units, units:], b_per_mw[units:, units:]
        return cls(
            constant_mw=b00_mw + ((hydro_mw @ among_hydro + b0[units:]) * hydro_mw).sum(axis=1),
            linear=b0[:units] + hydro_mw @ cross.T,
            quadratic=b_per_mw[:units, :units],
            hydro_linear=b0[units:] + 2 * hydro_mw @ among_hydro,
            hydro_cross=cross,
        )

    @property
    def is_fixed(self) -> bool:
        return self.linear is None and self.quadratic is None

    def at(self, output_mw: Floats) -> Floats:
        """The loss per interval, for outputs of shape [..., interval, unit]."""
        loss_mw = np.broadcast_to(self.constant_mw, output_mw.shape[:-1]).copy()
        if self.linear is not None:
            loss_mw += (self.linear * output_mw).sum(axis=-1)
        if self.quadratic is not None:
            loss_mw += ((output_mw @ self.quadratic) * output_mw).sum(axis=-1)
        return loss_mw

    def gradient(self, output_mw: Floats) -> Floats:
        """The loss that one more MW from each unit adds."""
        gradient = np.zeros(output_mw.shape)
        if self.linear is not None:
            gradient += self.linear
        if self.quadratic is not None:
            gradient += 2 * output_mw @ self.quadratic
        return gradient
