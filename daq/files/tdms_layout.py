"""The layout of ecglab's own TDMS recordings.

    root        ecglab_format, lead, and text such as `run`, `bench`, `journal`; the value written last stands
    Signal      a float64 channel for each lead, with LabVIEW's waveform properties; NaN is a gap
    Markers     time_s, end_s (NaN for an instant), label
    Gaps        start_s, end_s of each stretch in which a channel has no samples
    Reference   time_s, label, symbol of annotated or simulated beats

Times count from the file's first sample. A group without rows is left out.
"""

FORMAT = 1
# Every TDMS segment begins with a tag, flags, a version, its length and the length of its metadata.
LEAD_IN_BYTES = 28
SIGNAL, MARKERS, GAPS, REFERENCE = "Signal", "Markers", "Gaps", "Reference"
