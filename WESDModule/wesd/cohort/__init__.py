"""Many shapes: running them, storing their spectra, and studying them together."""
