"""Numbers, names and ROOT's markup as text."""
