"""From the grids of a file to one frame with a row for each time."""
