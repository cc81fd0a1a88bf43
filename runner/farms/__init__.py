"""The search for large plants whose qualities mix in tanks or pools."""
