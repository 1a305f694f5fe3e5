"""From two inputs to one `Comparison`."""
