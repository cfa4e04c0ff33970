"""The ROS layer: it converts messages and owns the lifecycle, and holds no mathematics."""
