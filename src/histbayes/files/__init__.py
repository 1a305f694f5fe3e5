"""Whole files: pair their objects, apply the settings, compare, and decide."""
