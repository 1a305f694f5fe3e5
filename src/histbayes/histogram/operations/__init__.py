"""What is done to one histogram: fill, merge, crop, blind, and take the steps of a cutflow."""
