"""Dispatch with the losses of an AC network. See docs/network.md."""

from ed_engine.solvers.on_network.rounds import solve_on_network

__all__ = ["solve_on_network"]
