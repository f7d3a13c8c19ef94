"""Questions about many shapes whose spectra are known."""
