"""What a histogram's numbers are: counts, weights, an efficiency or measured values."""
