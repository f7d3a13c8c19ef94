"""What every layer uses: errors, limits, settings, progress, tables and safe writing."""
