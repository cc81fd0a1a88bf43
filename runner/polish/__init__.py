"""Among plans of like profit, the one that an operator would rather run."""
