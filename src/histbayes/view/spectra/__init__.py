"""One dimension as panels of layers. `spectrum` puts them together."""
