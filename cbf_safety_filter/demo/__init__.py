"""Planners and robots, as ROS nodes, to put around the filter."""
