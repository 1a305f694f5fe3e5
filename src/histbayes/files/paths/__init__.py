"""Read and compare the objects at each path."""
