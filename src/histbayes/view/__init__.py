"""What is drawn, decided once for the figures and the report."""
