"""Files in the layouts of loggers, scopes, watches and lab systems, made from the simulator's samples."""

import base64
import json
from functools import cache

import h5py
import numpy as np
import pydicom
from pydicom.dataset import Dataset, FileMetaDataset
from scipy.io import savemat

import ecglab


@cache
def heart(fs, seconds=10):
    """Samples in mV to three decimals, and the true rate."""
    feed = ecglab.simulate(seconds, fs, rate_bpm=72)
    return feed.signal.samples[0].round(3), 60 / np.nanmean(feed.reference.rr_s)


def counts(samples):
    return np.round(350 + 200 * samples).astype(int)


def lines(pattern, *columns):
    return "".join(
        pattern.format(*row) + "\n" for row in zip(*(np.asarray(c).tolist() for c in columns), strict=True)
    )


def clock(seconds):
    return [f"{s // 3600:02.0f}:{s // 60 % 60:02.0f}:{s % 60:06.3f}" for s in np.round(seconds, 3)]


def pulse_wave(count, fs):
    phase = 2 * np.pi * 1.2 * np.arange(count) / fs
    return (np.sin(phase) + 0.4 * np.sin(2 * phase + 1)).round(3)


def labchart_header(titles="ECG\tPulse", ranges="2.000 mV\t10.000 V", days=45720.5):
    return (
        f"Interval=\t0.005 s\nExcelDateTime=\t{days:.16e}\t03/04/25 12:00:00.000000\n"
        f"TimeFormat=\tStartOfBlock\nDateFormat=\t\nChannelTitle=\t{titles}\nRange=\t{ranges}\n"
    )


def labchart_variables(blocks, fs, titles=("ECG ", "Resp"), **more):
    """`blocks` has for each block the samples of each channel, or None where it was off."""
    data, starts, ends = [], [], []
    for channel in range(len(titles)):
        for block in blocks:
            is_on = block[channel] is not None
            starts.append(len(data) + 1 if is_on else -1)
            data += list(block[channel]) if is_on else []
            ends.append(len(data) if is_on else -1)
    shape = (len(titles), len(blocks))
    return {
        "data": np.array(data),
        "datastart": np.reshape(starts, shape).astype(float),
        "dataend": np.reshape(ends, shape).astype(float),
        "titles": np.array(titles),
        "unittext": np.array(["V"]),
        "unittextmap": np.ones(shape),
        "samplerate": np.ones(shape) * np.reshape(fs, (-1, 1)),
        "tickrate": np.full((len(blocks), 1), float(np.max(fs))),
        **more,
    }


def apple_watch(keys, samples, rate="512 hertz", lead="Lead I", comma=False):
    device, rate_key, lead_key, unit_key = keys
    body = lines("{:.3f}", 1000 * samples)
    head = f'Name,\n{device},"Watch6,1"\n{rate_key},{rate}\n\n\n{lead_key},{lead}\n{unit_key},µV\n\n'
    return head + (body.replace(".", ",") if comma else body)


def withings(*sessions):
    rows = (
        f'"{date}",ecg,300,30,"left wrist","{json.dumps(np.round(1000 * samples).astype(int).tolist())}",,\n'
        for date, samples in sessions
    )
    return "date,type,frequency,duration,wearposition,signal,doctor_assessment,doctor_name\n" + "".join(rows)


def rigol(samples, fs):
    head = f"X,CH1,Start,Increment,\nSequence,Volt,-5.000000e+00,{1 / fs:e}\n"
    return head + lines("{},{:.3e},", range(len(samples)), samples)


def tektronix(fs, *channels):
    rows = []
    for index in range(len(channels[0])):
        cells = []
        for number, samples in enumerate(channels, 1):
            settings = [
                f"Record Length,{len(samples):e}",
                f"Sample Interval,{1 / fs:e}",
                "Trigger Point,2.4e+02",
            ]
            settings += [
                ",",
                f"Source,CH{number}",
                "Vertical Units,V",
                "Horizontal Units,s",
                "Probe Atten,1.0e+01",
            ]
            setting = settings[index] if index < len(settings) else ","
            cells.append(f"{setting},,{index / fs - 1:17.12f},{samples[index]:10.5f},")
        rows.append(",".join(cells) + "\n")
    return "".join(rows)


def muse(fs, **leads):
    def waveform(kind, count):
        data = "".join(
            f"<LeadData><LeadSampleCountTotal>{len(samples[:count])}</LeadSampleCountTotal>"
            "<LeadAmplitudeUnitsPerBit>4.88</LeadAmplitudeUnitsPerBit>"
            f"<LeadAmplitudeUnits>MICROVOLTS</LeadAmplitudeUnits><LeadID>{name}</LeadID><WaveFormData>\n"
            f"{base64.encodebytes(np.round(samples[:count] / 0.00488).astype('<i2').tobytes()).decode()}"
            "</WaveFormData></LeadData>\n"
            for name, samples in leads.items()
        )
        return (
            f"<Waveform><WaveformType>{kind}</WaveformType><SampleBase>{fs}</SampleBase>"
            f"<SampleExponent>0</SampleExponent>\n{data}</Waveform>\n"
        )

    return (
        '<?xml version="1.0" encoding="ISO-8859-1"?>\n<!DOCTYPE RestingECG SYSTEM "restecg.dtd">\n'
        "<RestingECG>\n<TestDemographics><AcquisitionTime>12:34:56</AcquisitionTime>"
        "<AcquisitionDate>03-04-2025</AcquisitionDate></TestDemographics>\n"
        f"{waveform('Median', 600)}{waveform('Rhythm', None)}</RestingECG>\n"
    )


def _item(**elements):
    item = Dataset()
    for name, value in elements.items():
        setattr(item, name, value)
    return item


def write_dicom(path, fs, **leads):
    def group(originality, count):
        table = np.round(np.array(list(leads.values()))[:, :count].T / 0.0025)
        channels = [
            _item(
                ChannelSourceSequence=[_item(CodeMeaning=f"Lead {name}")],
                ChannelSensitivity=1.25,
                ChannelSensitivityCorrectionFactor=2,
                ChannelSensitivityUnitsSequence=[_item(CodeValue="uV")],
            )
            for name in leads
        ]
        item = _item(
            WaveformOriginality=originality,
            NumberOfWaveformChannels=len(leads),
            NumberOfWaveformSamples=len(table),
            SamplingFrequency=fs,
            ChannelDefinitionSequence=channels,
            WaveformBitsAllocated=16,
            WaveformSampleInterpretation="SS",
        )
        item.add_new("WaveformPaddingValue", "OW", np.int16(-32768).tobytes())
        item.add_new("WaveformData", "OW", np.nan_to_num(table, nan=-32768).astype("<i2").tobytes())
        return item

    dataset = _item(SOPClassUID=pydicom.uid.GeneralECGWaveformStorage, SOPInstanceUID="2.25.1")
    dataset.WaveformSequence = [group("DERIVED", 600), group("ORIGINAL", None)]
    dataset.file_meta = FileMetaDataset()
    dataset.file_meta.TransferSyntaxUID = pydicom.uid.ExplicitVRLittleEndian
    dataset.save_as(path, enforce_file_format=True)


def write_mat(path, variables):
    savemat(path, variables)


def write_mat_73(path, variables):
    """As MATLAB does: arrays turned, text as 16-bit codes, a cell array as references."""

    def put(group, name, value):
        if isinstance(value, dict):
            node, kind = group.create_group(name), "struct"
            for key, field in value.items():
                put(node, key, field)
        elif isinstance(value, list):
            cells = [
                put(group.file.require_group("#refs#"), f"{name}{i}", one).ref for i, one in enumerate(value)
            ]
            node, kind = group.create_dataset(name, data=[cells], dtype=h5py.ref_dtype), "cell"
        elif np.asarray(value).dtype.kind == "U":
            codes = [[ord(letter) for letter in text] for text in np.atleast_1d(value).tolist()]
            node, kind = group.create_dataset(name, data=np.array(codes, "u2").T), "char"
        else:
            node, kind = group.create_dataset(name, data=np.atleast_2d(value).T), "double"
        node.attrs["MATLAB_class"] = np.bytes_(kind)
        return node

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            put(file, name, value)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def write_opensignals(path, fs, sequence, device="biosignalsplux", bits=(16,), **sensors):
    with h5py.File(path, "w") as file:
        group = file.create_group("00:07:80:00:00:00")
        group.attrs.update({"device": device, "sampling rate": fs, "resolution": bits})
        group.attrs.update({"date": "2025-3-4", "time": "12:34:56.316"})
        group["raw/nSeq"] = np.array(sequence, "u2")[:, None]
        for number, (sensor, values) in enumerate(sensors.items(), 1):
            group[f"raw/channel_{number}"] = np.array(values, "u2")[:, None]
            group[f"raw/channel_{number}"].attrs.update({"label": f"CH{number}", "sensor": sensor})


def write_wfdb(path, first_line, **leads):
    """The samples are in a .mat after 24 bytes, as in the PhysioNet challenges."""
    table = np.round(1000 * np.array(list(leads.values()))).astype("<i2")
    savemat(path.with_suffix(".mat"), {"val": table}, format="4")
    signals = (f"{path.stem}.mat 16+24 1000/mV 16 0 0 0 0 {name}\n" for name in leads)
    path.write_text(first_line + "\n" + "".join(signals), encoding="utf-8")


def write_edf_with_empty_signal(path, samples, fs):
    def fields(width, *texts):
        return "".join(str(text).ljust(width) for text in texts)

    header = (
        fields(8, 0) + fields(80, "X", "X") + fields(8, "04.03.25", "12.34.56", 768) + fields(44, "EDF+C")
    )
    header += fields(8, len(samples) // fs, 1) + fields(4, 2) + fields(16, "EDF Annotations", "ECG")
    header += fields(80, "", "") + fields(8, "", "mV", -1, -32.768, 1, 32.767, -32768, -32768, 32767, 32767)
    header += fields(80, "", "") + fields(8, 0, fs) + fields(32, "", "")
    path.write_bytes(header.encode() + np.round(1000 * samples).astype("<i2").tobytes())
