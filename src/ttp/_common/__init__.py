"""What every layer uses: errors, types and words."""
