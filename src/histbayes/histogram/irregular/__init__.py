"""Histograms whose bins are no full grid: filled cells, polygons, and the points of graphs."""
