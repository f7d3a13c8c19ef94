"""Volume images: NIfTI, NRRD, MetaImage, GIPL, MINC, MGH and NumPy arrays."""
