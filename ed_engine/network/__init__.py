"""AC load flow, and the loss formulas that come from it. Importing this loads SciPy."""

from ed_engine.network.schedule import network_loss_mw

__all__ = ["network_loss_mw"]
