"""Plans again from an earlier plan, and keeps what has been issued of it."""
