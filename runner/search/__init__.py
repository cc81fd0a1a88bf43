"""The search for a good schedule, on problems too large to hand to a solver whole."""
