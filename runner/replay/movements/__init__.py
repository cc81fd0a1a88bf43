"""The rules on lifts, receipts and trades."""
