"""VIs that do not ship with ecglab: those in the user's folder, and those of installed packages."""
