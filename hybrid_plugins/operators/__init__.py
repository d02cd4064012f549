"""The mathematics, on NumPy arrays alone. Rows are points."""
