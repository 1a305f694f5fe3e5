"""The ways to say what is uncertain: sources, stored variations and covariance matrices."""
