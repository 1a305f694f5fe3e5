"""The ways in which two histograms can differ. Each module scores one, and gives an `Outcome`."""
