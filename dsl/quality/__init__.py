"""Formulas, the rules by which properties blend, and their exact values."""
