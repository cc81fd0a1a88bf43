"""The language server. It reads scenarios with the loader, and never solves."""
