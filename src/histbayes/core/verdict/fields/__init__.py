"""Each kind of content as a `Field`, which is all that the search knows of two histograms."""
