"""2D images and their stacks: PNG, BMP, JPEG and TIFF."""
