"""The `Plan`, and the ways between it and a solution of the model."""
