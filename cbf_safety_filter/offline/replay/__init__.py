"""Runs the filter in the shadow of a recording that was made without it."""
