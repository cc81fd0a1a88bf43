"""The walk through time, and the rules on tanks."""
