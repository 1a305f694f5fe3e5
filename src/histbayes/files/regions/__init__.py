"""The regions of an analysis, read into pairs that are then compared as two files would be."""
