"""From two spectra to a distance, and its bounds."""
