"""ROOT's files and classes, read through uproot."""
