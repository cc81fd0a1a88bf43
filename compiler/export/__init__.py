"""Files and source code for other tools, and the solutions that they send back."""
