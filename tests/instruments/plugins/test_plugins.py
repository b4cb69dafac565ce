import numpy as np
import pytest

import ecglab
from instruments.core import UsageError, run_bench
from instruments.core.registry import catalog, unregister
from instruments.plugins.loading import load_packages
from instruments.plugins.user_vis import load_plugins, new_vi
from tests.chains import feed_of


@pytest.fixture
def path():
    path = new_vi('My "limit" {x}')
    yield path
    path.unlink()
    load_plugins()


def status_after(path, old, new):
    bench = ecglab.chain("my-limit-x", "gain")
    path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    load_plugins()
    statuses = run_bench(bench, feed_of([1.0])).statuses
    assert statuses["gain"].state == "waiting"
    return statuses["my-limit-x"].message


def test_the_template_is_15_lines_works_and_conforms(path):
    assert len(path.read_text(encoding="utf-8").splitlines()) == 15
    snapshot = run_bench(ecglab.chain("my-limit-x"), feed_of([-2, 0.1, 2]))
    np.testing.assert_array_equal(snapshot.output("my-limit-x.filtered").samples[0], [-0.5, 0.1, 0.5])
    ecglab.check_vi(catalog()["my-limit-x"])
    with pytest.raises(UsageError, match="already"):
        new_vi("my limit x")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("samples, fs):", "samples, fs)", "(my_limit_x.py, line 14)"),
        ("Number(0.5", "Numbr(0.5", "'Numbr' is not defined (my_limit_x.py, line 12)"),
        ("np.clip", "np.clap", "(my_limit_x.py, line 15)"),
        ("np.clip(samples, -self.limit, self.limit)", "None", "must return as many samples"),
        ("Number(0.5", "Number(50", "from 0 to 5"),
        ('category = "My VIs"', 'inputs = {"signal": 3}', "must be Port"),
        ("import numpy as np", "raise SystemExit", "line 1"),
        ('"my-limit-x"', '"notch"', "is taken"),
    ],
)
def test_a_mistake_shows_on_the_block(path, old, new, message):
    assert message in status_after(path, old, new)
    assert catalog()["notch"].title == "50/60 Hz notch"


def test_a_package_adds_vis_by_entry_point_and_a_bad_one_is_named(tmp_path, monkeypatch):
    (tmp_path / "course-1.dist-info").mkdir()
    (tmp_path / "course-1.dist-info" / "METADATA").write_text("Name: course\nVersion: 1\n", encoding="utf-8")
    entries = "[ecglab.vis]\ngood = course_vis\nbad = course_missing\n"
    (tmp_path / "course-1.dist-info" / "entry_points.txt").write_text(entries, encoding="utf-8")
    code = "from ecglab import Filter\nclass A(Filter):\n    id = title = 'course-a'\n"
    (tmp_path / "course_vis.py").write_text(code, encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    (problem,) = load_packages()
    found = "course-a" in catalog()
    unregister("course-a")
    assert found and "course_missing" in problem
