"""DICOM segmentations (SEG) and radiotherapy structure sets (RTSTRUCT)."""
