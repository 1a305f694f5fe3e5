"""Compare histograms whose edges are unrelated, as when `TTree::Draw` chose the ranges.

The finer side's entries are shared out among the other side's bins. Where they lie within their own
bin is unknown, so the verdict takes the placement that brings the two sides closest. The true one
can only be further, which keeps the test valid for any spectrum, even for one of spikes.

Read `overlay` (the pieces into which the edges cut a bin), `spreading` (the pair, with entries
spread evenly), `closest` (the pair for the verdict), and then `transport` (its solver).
"""
