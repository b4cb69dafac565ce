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
from daq.recorder.spooled import abandoned_spools, file_name_for, recover, save_recording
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
    session.note_bench(bench)
    session.start_recording(path := tmp_path / "run.tdms")
    tap_seconds(session, 0, 2)
    session.mark(session.runs[0], "<b>stands up</b> é", 1.5)
    session.note_bench(edited := bench.set("source", channel="b"), session.runs[0])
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
        save_recording(session.runs[0].recording(""), path)
    assert list(folder.iterdir()) == [path] and signal_of(path).until_s == 3
    rescued = tmp_path / "all.tdms"
    assert session.runs[0].unsaved
    save_recording(session.runs[0].recording(""), rescued)
    assert signal_of(rescued).until_s == 6
    assert_ramp(signal_of(rescued))


def test_an_unwritable_spool_does_not_touch_the_recording(session, tmp_path, private_home):
    (private_home / "spool").write_bytes(b"")
    session.start_recording(path := tmp_path / "run.tdms")
    tap_seconds(session, 0, 2)
    assert "no longer spooled" in session.spool.error and session.stop_recording().error is None
    assert signal_of(path).until_s == 2


def test_the_spool_is_private_is_read_back_and_is_gone_after_a_clean_exit(private_home, monkeypatch):
    # Whatever the spool does not give back is then a gap.
    monkeypatch.setattr("instruments.core.run.MAX_MEMORY_BYTES", 100_000)
    session = RecordingSession()
    for second in range(40):
        tap_seconds(session, second, second + 1)
        session.mark(session.runs[0], str(second), second + 0.5)
    for first, stop in ((0, 40 * FS), (499, 501), (1234, 15_678), (500, 1000)):
        assert np.array_equal(
            session.runs[0].samples.read(first, stop), ramp_feed(first, stop).signal.samples
        )
    assert abandoned_spools() == []
    if os.name == "posix":
        assert [path.stat().st_mode & 0o77 for path in private_home.glob("spool/*")] == [0]
    session.close()
    assert list(private_home.glob("spool/*")) == []


def test_without_a_spool_memory_is_bounded_and_the_oldest_samples_become_a_gap(private_home, monkeypatch):
    monkeypatch.setattr("instruments.core.run.MAX_MEMORY_BYTES", 100_000)
    (private_home / "spool").write_bytes(b"")
    tap_seconds(session := RecordingSession(), 0, 40)
    assert gaps_in(session.runs[0].samples.feed(0, 40 * FS).signal) == [[0, 29]]
    session.close()


def test_of_two_recorders_that_begin_together_one_gets_the_file(session, tmp_path):
    other, path = RecordingSession(), tmp_path / "run.tdms"
    for each in (session, other):
        each.start_recording(path, overwrite=True)
    tap_seconds(session, 0, 1)
    tap_seconds(other, 5, 6)
    tap_seconds(session, 1, 2)
    assert "another program is recording" in other.stop_recording().error
    other.close()
    assert session.stop_recording().error is None and signal_of(path).until_s == 2
    assert_ramp(signal_of(path))


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot replace a file that is open")
def test_a_recording_that_is_replaced_under_the_recorder_is_no_success(session, tmp_path):
    session.start_recording(path := tmp_path / "run.tdms")
    tap_seconds(session, 0, 1)
    (tmp_path / "other").write_bytes(b"other")
    (tmp_path / "other").replace(path)
    assert "replaced or deleted" in session.stop_recording().error
    assert path.read_bytes() == b"other" and session.runs[0].unsaved


@pytest.mark.parametrize(
    ("zeroed", "tail", "least_s"),
    [(0, bytes(4096), 5), (0, b"old bytes" * 99, 5), (2000, bytes(4096), 4), (12_000, b"", 3)],
    ids=["zeros", "rubbish", "zeros from within a segment", "zeros in place"],
)
def test_what_a_power_cut_leaves_is_recovered_without_false_samples(
    tmp_path, private_home, zeroed, tail, least_s
):
    tap_seconds(session := RecordingSession(), 0, 5)
    session.close(keep_spool=True)
    [path] = private_home.rglob("*.tdms")
    content = path.read_bytes()
    sound = (len(content) - zeroed) // 512 * 512 if zeroed else len(content)
    path.write_bytes(content[:sound].ljust(len(content), b"\0") + tail)
    assert "power cut" in open_recording(path).warnings[0]
    [saved], failures = recover(abandoned_spools(), tmp_path)
    assert failures == [] and signal_of(saved).until_s >= least_s
    assert_ramp(signal_of(saved))


def test_a_spool_in_several_files_as_the_first_release_wrote_it_is_joined(tmp_path, private_home):
    (folder := private_home / "spool" / "spool-old").mkdir(parents=True)
    for part in (1, 2):
        samples = ramp_feed((part - 1) * FS, part * FS).signal.samples
        recording = Recording.of(Waveform(samples, FS, 0, ("a", "b"), "V"), "")
        save_recording(recording, folder / f"000001_20260101-120000_{part:09}.tdms")
    [saved], _ = recover(abandoned_spools(), tmp_path)
    assert signal_of(saved).until_s == 2
    assert_ramp(signal_of(saved))


def test_a_file_that_is_played_is_not_spooled(session):
    feed = ramp_feed(0, 500)
    session.tap(feed, FilePlayer(Recording.of(feed.signal, "file")))
    assert session.spool.runs() == []


def test_a_file_cut_anywhere_in_its_last_segment_keeps_the_rest(session, tmp_path):
    session.start_recording(path := tmp_path / "run.tdms")
    tap_seconds(session, 0, 2)
    whole_bytes = path.stat().st_size
    session.mark(session.runs[0], "last", 2.5)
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
    assert "Cannot make the folder" in recover(spools, taken / "inside a file")[1][0]
    [saved], _ = recover(spools, tmp_path)
    assert signal_of(saved).until_s == 2 and taken.read_bytes() == b"old"
