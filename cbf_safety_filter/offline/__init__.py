"""The cbf-filter command: check, simulate and report. Nothing here needs ROS."""
