"""`Program` to source code for other modelling tools, through the templates beside it."""
