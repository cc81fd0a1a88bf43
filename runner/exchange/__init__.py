"""The model sent to another tool, and that tool's solution taken back."""
