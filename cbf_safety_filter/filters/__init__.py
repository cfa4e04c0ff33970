"""The public filter classes."""
