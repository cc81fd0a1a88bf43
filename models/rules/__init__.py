"""The constraints, a file for each family of rules."""
