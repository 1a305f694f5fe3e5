"""Runs of a detector: several references, scans against them, and CMS's monitoring files."""
