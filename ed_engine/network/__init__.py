"""AC load flow, and the loss formulas that come from it."""
