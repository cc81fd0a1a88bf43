"""Why there is no plan, and why this one: repairs and marginal values."""
