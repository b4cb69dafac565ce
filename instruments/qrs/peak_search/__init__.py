"""What `pan-tompkins` and the other filter-and-threshold detectors share. Start at search.py."""
