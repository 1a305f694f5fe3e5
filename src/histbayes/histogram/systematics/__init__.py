"""Put systematic sources, or a covariance matrix, on a histogram."""
