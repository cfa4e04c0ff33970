"""What every layer uses: errors, statuses, vectors, declared values and the kernel."""
