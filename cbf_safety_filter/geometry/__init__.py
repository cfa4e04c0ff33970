"""Distances, arcs, rotations and transforms, and the pose and twist that odometry measures."""
