"""The algebra, and the `Program` that is written in it. Knows nothing of blending."""
