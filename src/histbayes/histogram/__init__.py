"""The internal type, and what is done to it: rebin, crop, sum, align and pair."""
