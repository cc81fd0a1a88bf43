"""What reports say about a plan, whatever their format."""
