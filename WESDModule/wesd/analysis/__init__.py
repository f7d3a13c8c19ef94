"""What can be learnt from spectra and from matrices of distances."""
