"""The cbf-filter command, and the recordings that it reads. Nothing here needs ROS."""
