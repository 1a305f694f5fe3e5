"""The verdict: Bayes factors averaged over the ways histograms differ, then calibrated.

Each kind of content becomes a `Field` of additive sums (`yields`, `means`). `search` scores single
bins, `windows`, smooth `modes` and `scatter` on it, and `calibration` turns the average into p.
"""
