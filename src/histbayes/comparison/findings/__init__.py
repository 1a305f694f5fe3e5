"""Where and how two histograms differ."""
