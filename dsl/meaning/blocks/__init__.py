"""Each kind of block, from its settings to its part of the `Scenario`."""
