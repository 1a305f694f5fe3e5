"""Find out whether two histograms agree."""
