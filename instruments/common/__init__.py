"""Parts that VIs of several categories are built from. There is no VI here."""
