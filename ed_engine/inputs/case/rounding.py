"""Cost curves that are convex but for the rounding of their coefficients."""

from itertools import pairwise

from ed_engine.model import CostPiece

_ROUNDING = 5e-4  # of the cost at a joint, or of the slope there
_UNSEEN = 1e-7  # what the model already takes as convex


def without_rounding(curve: list[CostPiece]) -> list[CostPiece]:
    """Each piece is moved to meet the one below. A curve with a real jump or bend comes back as it is."""
    mended, worst = curve[:1], 0.0
    for written_below, piece in pairwise(curve):
        at_mw = piece.from_mw
        cost, slope = written_below.cost_per_h(at_mw), written_below.slope(at_mw)
        jump = abs(piece.cost_per_h(at_mw) - cost) / max(abs(cost), 1.0)
        worst = max(worst, jump, (slope - piece.slope(at_mw)) / max(abs(slope), 1e-12))
        steeper = max(mended[-1].slope(at_mw) - piece.slope(at_mw), 0.0)
        turned = piece._replace(cost_linear=piece.cost_linear + steeper)
        higher = mended[-1].cost_per_h(at_mw) - turned.cost_per_h(at_mw)
        mended.append(turned._replace(cost_const=turned.cost_const + higher))
    return mended if _UNSEEN < worst <= _ROUNDING and all(piece.cost_quad >= 0 for piece in curve) else curve
