"""From rows of text to channels: shared by text tables, spreadsheets, LabVIEW and OpenSignals files."""
