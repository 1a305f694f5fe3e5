"""Whole analyses, read as regions: data, and the simulated samples with their sources.

`region.py` is what every reader gives, and `opening.py` chooses the reader.
"""
