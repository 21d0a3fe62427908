"""The units where their plan is chosen: on or off, and on which stretch of a curve that is not convex."""
