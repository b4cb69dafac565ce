"""The formats that can be opened, and their endings."""

FORMATS = {
    "WFDB": (".hea", ".dat"),
    "Text tables and RR lists": (".csv", ".tsv", ".txt", ".rr", ".ibi"),
    "TDMS": (".tdms",),
    "LabVIEW measurements": (".lvm",),
    "EDF and BDF": (".edf", ".bdf"),
    "MATLAB": (".mat",),
    "HL7 aECG and GE MUSE": (".xml",),
    "DICOM": (".dcm",),
    "OpenSignals and other HDF5": (".h5", ".hdf5"),
    "BIOPAC": (".acq",),
    "Excel": (".xlsx", ".xlsm"),
    "NumPy": (".npy", ".npz"),
}
SUFFIXES = tuple(suffix for suffixes in FORMATS.values() for suffix in suffixes)
PHYSIONET_PREFIX = "physionet:"
