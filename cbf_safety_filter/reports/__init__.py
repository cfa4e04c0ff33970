"""A run of the filter as words, tables and pictures. Nothing here needs ROS."""
