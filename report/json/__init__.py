"""The plan as JSON. The records of `runner/plan/records.py` are its one definition."""
