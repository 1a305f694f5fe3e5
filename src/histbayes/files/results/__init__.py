"""What a comparison of files gives, how its statuses are decided, and how it is stored."""
