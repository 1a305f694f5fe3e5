"""YODA files, as Rivet and HEPData write them.

Read `text` (a file's bytes, and its blocks), `body` (a block's header and rows), `grids` (the bins
of those rows), `histograms` and `estimates` (their meaning), and `file` (what pairs with what).
"""
