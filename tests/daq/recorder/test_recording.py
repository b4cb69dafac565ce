import os
import subprocess
import sys
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pytest
from nptdms import TdmsFile

from daq.files import open_recording
from daq.files.player import FilePlayer
from daq.recorder.session import RecordingSession
from daq.recorder.spool import Spool
from daq.recorder.spooled import abandoned_spools, file_name_for, recover
from daq.recording import Marker, Recording
from instruments.core import Bench, EcgLabError, Feed, Source, Waveform, run_bench
from instruments.core.benchfile import bench_from_json
from sim.device import simulate
from tests.daq.recorder.disks import fill_after
from tests.sim.ni.rigs import FS, assert_ramp, gaps_in, make_driver, opened, ramp_v


class Ramp(Source):
    title = "Ramp"


SOURCE = Ramp()


def ramp_feed(first, stop):
    return Feed(Waveform(ramp_v(np.arange(2)[:, None], np.arange(first, stop)), FS, first, ("a", "b"), "V"))


def tap_seconds(session, first_s, stop_s):
    """One segment for each second."""
    for second in range(first_s, stop_s):
        session.tap(ramp_feed(second * FS, (second + 1) * FS), SOURCE)
        session.spool.flush()
        if session.recorder:
            session.recorder.flush()


def signal_of(path):
    recording = open_recording(path)
    return recording.feed(0, recording.length).signal


@pytest.fixture
def session():
    yield (session := RecordingSession())
    session.close()


def test_an_hour_of_eight_ramps_with_an_overrun_a_time_out_and_an_unplug(session, tmp_path):
    driver = make_driver(stall_s=(1800.014, 1801.5))
    source, device, clock = opened(driver, "Dev1/ai0:7"), driver.rig.devices[0], driver.clock
    session.start_recording(path := tmp_path / "hour.tdms")
    lengths = set()

    def run_until(time_s):
        while clock.now() < time_s - 1e-6:
            session.tap(feed := source.read(), source)
            lengths.add(len(feed.signal))

    run_until(600)
    clock.sleep(40)
    run_until(1810)
    assert 7 in lengths
    run_until(3000)
    device.unplug()
    unplugged_s = clock.now()
    run_until(3012)
    device.plugged = True
    run_until(3600)
    source.close()
    assert session.stop_recording().error is None

    tdms = TdmsFile.read(path)
    signal = Waveform([channel[:] for channel in tdms["Signal"].channels()], FS, 0, source.inputs)
    assert signal.until_s == pytest.approx(3600, abs=0.05)
    assert_ramp(signal)
    overrun, unplug = gaps_in(signal)
    assert overrun == [600, 640] and unplug[0] == pytest.approx(unplugged_s) and 3012 <= unplug[1] <= 3012.6
    assert np.column_stack([tdms["Gaps"]["start_s"][:], tdms["Gaps"]["end_s"][:]]).tolist() == [
        overrun,
        unplug,
    ]


def test_the_file_is_a_labview_waveform_with_markers_and_the_latest_bench(session, tmp_path):
    bench = Bench("mine").add("source", "source")
    session.note_bench(bench, SOURCE)
    session.start_recording(path := tmp_path / "run.tdms")
    tap_seconds(session, 0, 2)
    session.mark("<b>stands up</b> é", 1.5)
    session.note_bench(edited := bench.set("source", channel="b"), SOURCE)
    session.stop_recording()
    properties = TdmsFile.read(path).groups()[0]["a"].properties
    assert (properties["wf_increment"], properties["wf_start_offset"], properties["unit_string"]) == (
        0.002,
        0,
        "V",
    )
    assert properties["wf_samples"] > 0
    recording = open_recording(path)
    assert abs((datetime.now(UTC) - recording.started).total_seconds()) < 600
    assert recording.markers == (Marker(1.5, "<b>stands up</b> é"),)
    assert bench_from_json(recording.properties["bench"]).blocks == edited.blocks and recording.lead == 1


@pytest.mark.parametrize("pressed_at", [0, 1275])
def test_a_recording_reproduces_the_live_result(session, tmp_path, pressed_at):
    bench = Bench().add("source", "source").add("denoise", "wavelet-denoise").add("qrs", "so-chan")
    bench = bench.connect("source.ecg", "denoise.signal").connect("denoise.filtered", "qrs.ecg")
    whole = simulate(30, rhythm="pvc")
    chunks = [whole.cut(first, first + 25) for first in range(0, len(whole.signal), 25)]
    for chunk in chunks:
        if chunk.signal.start == pressed_at:
            session.start_recording(path := tmp_path / "run.tdms")
        session.tap(chunk, SOURCE)
    assert session.recorded_run_ended
    session.stop_recording()
    recording = open_recording(path)
    live, replayed = run_bench(bench, chunks), run_bench(bench, recording.feeds())
    offset_s, settled_s = 30 - recording.duration_s, 10 if pressed_at else 0
    assert 0 <= pressed_at / FS - offset_s < 0.52
    for wire, column in (("denoise.filtered", "samples"), ("qrs.beats", "time_s")):
        wanted = getattr(live.output(wire).since(offset_s + settled_s), column)
        got = getattr(replayed.output(wire).since(settled_s), column)
        np.testing.assert_allclose(got + offset_s * (column == "time_s"), wanted, atol=1e-9)
    np.testing.assert_allclose(recording.reference.time_s + offset_s, whole.reference.since(offset_s).time_s)


def test_an_old_file_is_never_overwritten_unasked_nor_by_a_source_that_fails(session, tmp_path):
    (path := tmp_path / "old.tdms").write_bytes(b"old")
    with pytest.raises(EcgLabError, match="exists already"):
        session.start_recording(path)
    session.start_recording(path, overwrite=True)
    session.stop_recording()
    session.start_recording(late := tmp_path / "late.tdms")
    late.write_bytes(b"old")
    tap_seconds(session, 0, 1)
    assert "exists" in session.stop_recording().error
    assert path.read_bytes() == late.read_bytes() == b"old"


def test_a_new_run_never_lands_in_the_recording_of_the_last(session, tmp_path):
    session.start_recording(path := tmp_path / "run.tdms")
    tap_seconds(session, 0, 2)
    tap_seconds(session, 0, 1)
    assert session.recorded_run_ended and session.stop_recording().written_s == 2
    assert_ramp(signal_of(path))
    assert [run.open().duration_s for run in session.spool.runs()] == [2, 1]


def test_a_full_disk_leaves_a_readable_file_and_the_spool_has_it_all(session, tmp_path, monkeypatch):
    (folder := tmp_path / "stick").mkdir()
    fill_after(monkeypatch, folder, 30_000)
    recorder = session.start_recording(path := folder / "run.tdms")
    tap_seconds(session, 0, 6)
    assert "No space left" in recorder.error and "first 3 s are readable" in recorder.error
    session.stop_recording()
    assert signal_of(path).until_s == 3 and open_recording(path).warnings == ()
    with pytest.raises(EcgLabError, match="No space left"):
        session.spool.save(session.spool.runs()[0], path)
    assert list(folder.iterdir()) == [path] and signal_of(path).until_s == 3
    rescued = tmp_path / "all.tdms"
    assert session.spool.save(session.spool.runs()[0], rescued) == 6
    assert_ramp(signal_of(rescued))


def test_an_unwritable_spool_does_not_touch_the_recording(session, tmp_path, private_home):
    (private_home / "spool").write_bytes(b"")
    session.start_recording(path := tmp_path / "run.tdms")
    tap_seconds(session, 0, 2)
    assert "no longer spooled" in session.spool.error and session.stop_recording().error is None
    assert signal_of(path).until_s == 2


def test_the_spool_is_private_capped_and_gone_after_a_clean_exit(tmp_path, private_home):
    session = RecordingSession(Spool(max_bytes=640_000))
    for second in range(150):
        tap_seconds(session, second, second + 1)
        session.mark(str(second), second + 0.5)
        assert sum(path.stat().st_size for path in private_home.rglob("*.tdms")) <= 640_000
    assert abandoned_spools() == []
    if os.name == "posix":
        assert [path.stat().st_mode & 0o77 for path in private_home.glob("spool/*")] == [0]
    session.spool.save(session.spool.runs()[0], path := tmp_path / "recent.tdms")
    session.close()
    assert list(private_home.glob("spool/*")) == []
    recording, signal = open_recording(path), signal_of(path)
    assert 50 < recording.duration_s < 80
    assert_ramp(Waveform(signal.samples, FS, 150 * FS - len(signal), signal.channels))
    dropped_s = 150 - recording.duration_s
    assert len(recording.markers) >= int(recording.duration_s)
    assert all(
        marker.time_s + dropped_s == pytest.approx(int(marker.label) + 0.5) for marker in recording.markers
    )


def test_a_file_that_is_played_is_not_spooled(session):
    feed = ramp_feed(0, 500)
    session.tap(feed, FilePlayer(Recording.of(feed.signal, "file")))
    assert session.spool.runs() == []


def test_a_file_cut_anywhere_in_its_last_segment_keeps_the_rest(session, tmp_path):
    session.start_recording(path := tmp_path / "run.tdms")
    tap_seconds(session, 0, 2)
    whole_bytes = path.stat().st_size
    session.mark("last", 2.5)
    tap_seconds(session, 2, 3)
    session.stop_recording()
    content = path.read_bytes()
    for size in [*range(whole_bytes, whole_bytes + 300, 13), *range(len(content) - 60, len(content), 3)]:
        (cut := tmp_path / f"{size}.tdms").write_bytes(content[:size])
        assert_ramp(signal := signal_of(cut))
        assert signal.until_s >= 2


CHILD = """
import sys
from pathlib import Path
from daq.recorder.session import RecordingSession
from daq.devices.timeline import Clock
from sim.ni.driver import SimulatedDriver
from sim.ni.products import MYDAQ
from sim.ni.rig import Device, Rig
from tests.sim.ni.rigs import opened

session = RecordingSession()
session.start_recording(Path(sys.argv[1]))
source = opened(SimulatedDriver(Rig(Clock(), Device("Dev1", MYDAQ, lambda name, times_s: times_s * 0 + 1))))
while True:
    session.tap(source.read(), source)
    print(session.now_s, flush=True)
"""


def test_a_killed_process_loses_at_most_two_seconds_and_its_spool_is_recovered(tmp_path):
    command = [sys.executable, "-c", CHILD, str(path := tmp_path / "killed.tdms")]
    with subprocess.Popen(command, stdout=subprocess.PIPE, cwd=Path(__file__).parents[3]) as child:
        try:
            times_s = [float(child.stdout.readline()) for _ in range(90)]
            assert abandoned_spools() == []
        finally:
            child.kill()
        acquired_s = max([*times_s, *map(float, child.stdout.read().split())])
    [recovered], failures = recover(abandoned_spools(), tmp_path)
    for signal in (signal_of(path), signal_of(recovered)):
        assert acquired_s - signal.until_s <= 2 and (signal.samples == 1).all()
    assert failures == [] and abandoned_spools() == []


def test_a_recovery_that_cannot_write_keeps_the_spool(tmp_path):
    session = RecordingSession()
    tap_seconds(session, 0, 2)
    session.close(keep_spool=True)
    spools = abandoned_spools()
    (taken := tmp_path / file_name_for(spools[0].runs()[0].started)).write_bytes(b"old")
    assert "Cannot write" in recover(spools, tmp_path / "missing")[1][0]
    [saved], _ = recover(spools, tmp_path)
    assert signal_of(saved).until_s == 2 and taken.read_bytes() == b"old"
