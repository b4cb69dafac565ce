"""From labelled beats to findings: the checks that the rhythm VIs share."""
