"""Lots, followed through tanks and pools, and the specs on the mixtures that they form."""
