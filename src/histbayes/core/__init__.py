"""The statistics: arrays in, arrays out. Imports NumPy and scipy.special only."""
