"""What every other part uses: errors, progress, memory, and how a field or a count may be disclosed."""
