"""Ranges of days, on one core, on workers or on Dask."""
