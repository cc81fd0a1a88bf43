"""Bounds on the profit that no plan can beat, from relaxations of the nonlinear constraints."""
