"""HiGHS and the other solvers, behind one interface."""
