"""The search for plans whose only nonlinear part is the mixing in pools and tanks."""
