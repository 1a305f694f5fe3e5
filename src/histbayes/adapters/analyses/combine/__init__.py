"""Combine's files.

A datacard is parsed by `parsing.py` into the types of `card.py`, changed by `edits.py`, joined with
its histograms by `shapes.py`, and turned into regions by `model.py`.
"""
