"""The formula language, and its two blocks."""

import math
import operator
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ecglab
from ecglab.conformance import wire_difference
from instruments.core import Bench, Feed, Measures, Terminal, UsageError, Waveform, run_bench
from instruments.core.benchfile import bench_from_json, bench_to_json
from instruments.maths.formula.parser import MAX_CHARACTERS, FormulaError, parse
from instruments.qrs.so_chan import slope
from tests.chains import feed_of, in_chunks, through

# A tree is a number, "x", or (sign, left, right). Python's own arithmetic says what it is worth.
SIGNS = {"+": (5, operator.add), "-": (5, operator.sub), "*": (6, operator.mul), "/": (6, operator.truediv)}
SIGNS |= {"<": (4, operator.lt), ">=": (4, operator.ge), "and": (2, lambda a, b: bool(a) and bool(b))}
SIGNS |= {"or": (1, lambda a, b: bool(a) or bool(b)), "%": (6, operator.mod)}
TREES = st.recursive(
    st.integers(-9, 9) | st.just("x"),
    lambda inner: st.tuples(st.sampled_from(sorted(SIGNS)), inner, inner),
    max_leaves=12,
)
WORDS = re.findall(
    "[^ ]+", "x y t n fs pi 1 2.5 1e999 + - * / ^ ** % ( ) [ ] , = == < ; # \n and not knob max"
)


def written(tree, binding=0):
    """With no more brackets than the precedence needs."""
    if not isinstance(tree, tuple):
        return str(tree)
    own = SIGNS[tree[0]][0]
    text = f"{written(tree[1], own - (own != 4))} {tree[0]} {written(tree[2], own)}"
    return text if own > binding else f"({text})"


def worth(tree, x):
    if not isinstance(tree, tuple):
        return float(x if tree == "x" else tree)
    return float(SIGNS[tree[0]][1](worth(tree[1], x), worth(tree[2], x)))


def value(text, x=0.0):
    return parse(text).run({"x": np.array([x])}, (1,))["y"][0]


@settings(max_examples=300)
@given(TREES, st.floats(-50, 50).map(lambda x: round(x, 2)))
def test_any_expression_has_the_value_that_arithmetic_gives(tree, x):
    try:
        expected = worth(tree, x)
    except ZeroDivisionError:
        expected = math.nan
    assert value(written(tree), x) == pytest.approx(expected, nan_ok=True)


@settings(max_examples=600)
@given(st.text(max_size=40) | st.lists(st.sampled_from(WORDS), max_size=14).map(" ".join))
def test_any_text_runs_or_is_refused_at_a_place_within_it(text):
    try:
        program = parse(text)
    except FormulaError as error:
        assert 0 <= error.at <= len(text) and "\n" not in str(error)
        return
    known = {name: np.arange(5.0) for name in ("t", *program.inputs)} | {"fs": 500.0}
    results = program.run(known | {knob.name: knob.default for knob in program.knobs}, (5,))
    assert all(it.shape == (5,) and not np.isinf(it).any() for it in results.values())


@settings(max_examples=30)
@given(st.integers(-40, 40), st.integers(-40, 40), st.integers(1, 90))
def test_shifts_add_up_over_lines_in_any_chunking(first, second, size):
    text, ramp = f"a = x[n{first:+}]\ny = a[n{second:+}] - x", feed_of(np.arange(300.0))
    bench = Bench().add("source", "source").add("f", "formula", formula=text).connect("source.ecg", "f.x")
    whole, pieces = (run_bench(bench, feeds).output("f.y") for feeds in (ramp, in_chunks(ramp, size)))
    assert not wire_difference(whole, pieces)
    assert set(whole.samples[0, 80:-80]) == {first + second}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-2^2", -4),
        ("2^3^2", 512),
        ("2**-1", 0.5),
        ("not 1 > 2 and 1", 1),
        ("y[n] = 2 × 3 − 1 # five", 5),
        ("where(x > 0, 1 / x, 7)", 7),
        ("clip(5, 0, 2) + max(1, 3)", 5),
        ("sin(pi / 2)", 1),
        ("a = 2; a * a", 4),
    ],
)
def test_precedence_and_functions(text, expected):
    assert value(text) == expected


@pytest.mark.parametrize(
    ("marked", "words"),
    [
        ("y = 2 ‸x", "operator"),
        ("y = (x + 1‸", "')' is missing"),
        ("a = 1\ny = ‸sqr(x)", "Did you mean 'sqrt'"),
        ("y = x + ‸y[n-1]", "feedback"),
        ("y = x[n-‸0.5]", "whole number"),
        ("1 < x ‸< 2", "chained"),
        ("y = ‸max(x)", "takes 2"),
        ("knob ‸k = 5 from 0 to 1\nk", "range"),
        ("‸__import__('os')", "missing"),
        ("x‸.real", "not expected"),
        ("‸x[n-99999]", "Delay"),
        ("a+b+c+d+e+f+g+h+‸i", "at most 8"),
        ("(" * 41 + "‸" + "(" * 500 + "x", "nested"),
        ("x" * MAX_CHARACTERS + "‸x", "characters"),
    ],
    ids=range(14),
)
def test_a_mistake_is_shown_at_its_place(marked, words):
    with pytest.raises(FormulaError) as caught:
        parse(marked.replace("‸", ""))
    assert caught.value.at == marked.index("‸") and words in str(caught.value)


def test_a_long_sum_needs_no_recursion():
    assert value("+".join("1" * 990)) == 990


def test_so_chans_slope_is_one_formula():
    x = ecglab.simulate(3).signal.samples[0]
    y = through("formula", x, formula="-2*x[n-2] - x[n-1] + x[n+1] + 2*x[n+2]").output("vi.y").samples[0]
    assert y[2:-2] == pytest.approx([slope(x, n) for n in range(2, len(x) - 2)])
    assert np.isnan(y[[0, 1, -2, -1]]).all()


@pytest.mark.parametrize(
    ("rate_bpm", "limit", "level"), [(135, 120, "orange"), (70, 120, "green"), (135, 160, "green")]
)
def test_a_rate_alarm_is_one_formula(rate_bpm, limit, level):
    bench = ecglab.chain("so-chan", "hrv", "measure-formula").set("measure-formula", limit=limit)
    (finding,) = ecglab.analyze(ecglab.simulate(15, rate_bpm=rate_bpm), bench=bench).findings
    assert (finding.code, finding.level, bool(finding.episodes)) == ("fast", level, level != "green")


def test_measures_take_earlier_rows_and_the_latest_of_a_second_wire():
    vi = Bench().add("f", "measure-formula", formula="d = a - a[n-1] + b").blocks["f"]
    running = vi.required_vi()(**vi.controls)
    first = Measures(np.array([1.0, 2, 3, 4]), {"a": np.array([1.0, 3, 6, 10])}, 5)
    second = Measures(np.array([1.5, 3.5]), {"b": np.array([100.0, 200])}, 5)
    running.setup(first, second)
    parts = [running.process(first.between(at, at + 1), second.between(at, at + 1))[0] for at in range(5)]
    assert Measures.join(parts).column("d") == pytest.approx([np.nan, 102, 103, 204], nan_ok=True)


def test_a_misspelt_measure_is_named_with_its_place():
    bench = ecglab.chain("so-chan", "hrv", "measure-formula").set("measure-formula", formula="y = 2 * sdnn")
    with pytest.raises(
        ecglab.EcgLabError, match=r"column 9: 'sdnn' is not on the wire. Did you mean 'sdnn_ms'"
    ):
        ecglab.analyze(ecglab.simulate(8), bench=bench)


def test_ports_and_knobs_follow_the_text_and_travel_in_the_bench():
    bench = ecglab.chain("formula").set("formula", formula="knob title = 2 from 0 to 9\ntitle * ecg", title=3)
    assert bench.feeding("formula") == {"ecg": Terminal("source", "ecg")}
    loaded = bench_from_json(bench_to_json(bench))
    assert run_bench(loaded, feed_of([1, 2])).output("formula.y").samples.tolist() == [[3, 6]]
    assert (
        loaded.set("formula", formula="knob title = 2 from 0 to 9\ntitle + ecg")
        .blocks["formula"]
        .values["title"]
        == 3
    )
    assert loaded.set("formula", formula="knob title = 5\ntitle * ecg").blocks["formula"].values["title"] == 5
    generator = loaded.set("formula", formula="fs * t")
    assert run_bench(generator, feed_of([7, 7, 7])).output("formula.y").samples.tolist() == [[0, 1, 2]]
    with pytest.raises(UsageError, match="column 11"):
        bench.set("formula", k=1, formula="knob k = 1,")


def test_a_bench_file_with_a_broken_formula_opens_and_blames_the_block():
    text = bench_to_json(ecglab.chain("formula")).replace("x[n-1]", "x[n-")
    assert "column 16" in run_bench(bench_from_json(text), feed_of([1])).statuses["formula"].message


def test_one_channel_is_applied_to_all_and_gaps_stay_gaps():
    bench = Bench().add("source", "source").add("f", "formula", formula="all > one", unit="V")
    bench = bench.connect("source.leads", "f.all").connect("source.ecg", "f.one")
    y = run_bench(bench, Feed(Waveform([[1, 1, np.nan], [0, 2, 2]], 500, channels=("a", "b")))).output("f.y")
    assert np.array_equal(y.samples, [[0, 0, np.nan], [0, 1, np.nan]], equal_nan=True) and y.unit == "V"
