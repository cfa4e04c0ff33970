"""Closed-loop episodes of wheeled robots that know their world by lidar alone."""
