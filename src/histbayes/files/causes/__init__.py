"""What many histograms of a file have in common, said once."""
