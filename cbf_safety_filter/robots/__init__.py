"""The kinds of robot."""
