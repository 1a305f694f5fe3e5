"""Every kind of input becomes one `Binned`, and two of them one aligned `Pair`."""
