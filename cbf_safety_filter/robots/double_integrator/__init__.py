"""A disc or a ball that takes accelerations in any direction."""
