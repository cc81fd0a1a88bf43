"""Nonlinear constraints behind one interface, and the loops that meet them by linearizing."""
