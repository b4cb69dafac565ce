"""What a person keeps besides recordings: their folders, journals, lessons and own VIs."""
