import numpy as np
import pytest

from ed_engine.model import CostPiece, Losses
from tests.builders import make_fleet


def test_a_jump_between_pieces_costs_the_lower_side_at_the_breakpoint():
    fleet = make_fleet([100], cost_curves=[[CostPiece(0, 50, 0, 10, 0), CostPiece(50, 100, 100, 10, 0)]])
    assert fleet.cost_per_h(np.array([[40.0], [50.0], [60.0]])).ravel().tolist() == [400, 500, 700]
    assert not fleet.is_convex


@pytest.mark.parametrize(
    ("upper", "is_convex"), [(CostPiece(50, 100, -500, 20, 0), True), (CostPiece(50, 100, 250, 5, 0), False)]
)
def test_a_continuous_curve_is_convex_when_its_slope_rises(upper, is_convex):
    assert make_fleet([100], cost_curves=[[CostPiece(0, 50, 0, 10, 0), upper]]).is_convex == is_convex


def test_folding_fixed_hydro_into_krons_formula_keeps_the_loss_and_its_gradient():
    rng = np.random.default_rng(0)
    b, b0, everyone_mw = rng.normal(size=(5, 5)) * 1e-4, rng.normal(size=5) * 1e-2, rng.uniform(0, 100, (4, 5))
    losses, units_mw = Losses.kron(b, b0, 0.7, everyone_mw[:, 3:]), everyone_mw[:, :3]
    gradient = everyone_mw @ (b + b.T) + b0
    assert losses.at(units_mw) == pytest.approx([mw @ b @ mw + b0 @ mw + 0.7 for mw in everyone_mw])
    assert losses.gradient(units_mw) == pytest.approx(gradient[:, :3])
    assert losses.hydro_linear + units_mw @ losses.hydro_cross == pytest.approx(gradient[:, 3:])
