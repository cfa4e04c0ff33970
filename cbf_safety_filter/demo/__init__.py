"""The paper's scene as ROS nodes: a planner and a robot to put around the filter."""
