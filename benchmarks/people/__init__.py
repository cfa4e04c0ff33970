"""A wheeled robot among people."""
