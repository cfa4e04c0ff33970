"""The convex pieces that shapes are made of, and distances to them."""
