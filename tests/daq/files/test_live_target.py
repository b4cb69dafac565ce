"""Linux lets a file be replaced under its writer, whose samples would then go nowhere."""

import numpy as np
import pytest

import ecglab
from daq.files.writers.tdms import RecordingWriter
from ecglab.cli import main
from tests.daq.files.samples import FS, VALUES, lead, two_leads


def test_no_export_replaces_a_file_that_is_being_recorded(tmp_path, capsys):
    live, other = tmp_path / "live.tdms", tmp_path / "other.edf"
    ecglab.write_recording(two_leads(), other)
    with RecordingWriter(live, FS, ["II"], "mV") as writer:
        writer.write(VALUES[None])
        assert main(["convert", str(other), str(live), "--force"]) == 1
        assert "live.tdms is being recorded" in capsys.readouterr().err
        with pytest.raises(ecglab.EcgLabError, match="being recorded"):
            ecglab.save_bench(ecglab.Bench(), live)
        writer.write(VALUES[None])
    np.testing.assert_array_equal(lead(ecglab.open_recording(live)), np.tile(VALUES, 2))
    assert main(["convert", str(other), str(live), "--force"]) == 0


def test_nor_one_whose_recording_began_during_the_export(tmp_path):
    live, writers = tmp_path / "live.tdms", []

    def begin(_share):
        writers[:] = writers or [RecordingWriter(live, FS, ["II"], "mV")]

    with pytest.raises(ecglab.EcgLabError, match="being recorded"):
        ecglab.write_recording(two_leads(), live, progress=begin)
    with writers[0] as writer:
        writer.write(VALUES[None])
    assert ecglab.open_recording(live).channels == ("II",)
    assert not list(tmp_path.glob(".draft*"))
