"""Names, defaults and changes, resolved into the settings of each block."""
