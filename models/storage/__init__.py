"""Tanks that are kept apart: fillings, batches, certification and swings."""
