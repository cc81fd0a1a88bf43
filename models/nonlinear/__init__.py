"""The specs and the mixing that need the loop, written out: exactly, or linearized."""
