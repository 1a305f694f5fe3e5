"""Judge a sample against several good ones, whose spread says what is normal.

1. `scales` puts each kind of content on a scale where errors are Gaussian.
2. `drift` learns how the references differ from each other, and scores a sample against that.
3. `yardstick` turns those scores into a p-value, by what each reference gets against the others.
"""
