"""The statistical model for each kind of content."""
