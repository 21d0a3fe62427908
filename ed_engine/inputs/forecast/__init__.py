"""Demand for days that have none yet."""
