"""Small recordings and files for the tests of daq.files."""

import numpy as np

from daq.recording import Recording
from instruments.core import Waveform

FS = 250
VALUES = np.round(np.sin(np.arange(500) / 7) * 0.9 + np.sin(np.arange(500) / 2) * 0.1, 3)


def everything(recording):
    return recording.read(0, recording.length)


def lead(recording):
    return everything(recording)[recording.lead]


def two_leads(fs=FS, unit="mV", names=("I", "II"), samples=None):
    samples = np.array([VALUES, -VALUES / 2 + 1]) if samples is None else samples
    return Recording.of(Waveform(samples, fs, 0, names, unit), "two", lead=1)


def aecg(digits="1 2 3", scale='<scale value="2.5" unit="uV"/>', prolog="", code="MDC_ECG_LEAD_AVR"):
    return f"""{prolog}<AnnotatedECG xmlns="urn:hl7-org:v3"><component><series><code code="RHYTHM"/>
<component><sequenceSet>
<component><sequence><code code="TIME_ABSOLUTE"/>
<value><head value="20200102030405.000"/><increment value="4" unit="ms"/></value></sequence></component>
<component><sequence><code code="{code}"/>
<value><origin value="1" unit="mV"/>{scale}<digits>{digits}</digits></value></sequence></component>
</sequenceSet></component></series></component></AnnotatedECG>"""
