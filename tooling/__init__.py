"""What helps people write scenarios: formatting, highlighting, a language server and watching."""
