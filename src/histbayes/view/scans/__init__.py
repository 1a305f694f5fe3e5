"""A scan as a map of cells, and each histogram's trend over its runs."""
