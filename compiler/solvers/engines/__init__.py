"""Ways to run a solver other than HiGHS: a module for each, with one function, `solve`.

An engine gets a problem with at least one row and one column, in which each row has a term and is
an equation or has just one finite side. It answers `unbounded` wherever the solver cannot rule
that out, and `blendc.compiler.solvers.guard` settles it.
"""
