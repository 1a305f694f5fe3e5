"""Figures, drawn with mplhep. Importing this package imports matplotlib."""
