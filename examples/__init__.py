"""Examples of AffineFilter. Each file runs by itself."""
