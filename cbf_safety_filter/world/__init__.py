"""What the robot must not touch."""
