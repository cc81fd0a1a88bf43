"""A scenario as labelled arrays: sets, time, bounds on flows, and coefficients."""
