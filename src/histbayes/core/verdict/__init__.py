"""The verdict: a Bayes factor averaged over the ways in which histograms differ, then calibrated.

This is a score test against a mixture of alternatives. Read it in this order:

1. `fields/` turns each kind of content into numbers that add up when bins merge.
2. `scores` turns a sum of those into a standard normal score, and a score into a Bayes factor.
3. `variance` says how much a sum can vary by chance. No other module knows of correlations.
4. `ways/` has a module for each way to differ, such as single bins, windows or smooth modes.
5. `search` averages their Bayes factors, and `calibration` turns the average into a p-value.

Cells run along the last axis of an array. The same code can therefore search a *stack* of many
small pairs at once, with one row for each (see `stack`). Numbers of a whole pair keep that last
axis, with one element.
"""
