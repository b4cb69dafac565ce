"""Hand-ins made without a window."""

import base64
import io

from PIL import Image

import ecglab
from course.handin import Cover, HandIn, save_handin
from course.handout import parse_handout
from course.journal import Answer, KeptTile, Reading, Result, Segment
from course.origin import Origin

LESSON = "Test lesson"
MARKDOWN = """# Test lesson

## Aim

Try every field.

1. Look.

   [[number alias: Hz]] Where is the **spike**?

2. Look again.

   [[text why]] Why?

[[choice most: Rest | Deep breathing]] Which varies most?

[[table hrv]] Copy these.

| Segment | SDNN (ms) |
|---|---|
| Rest | |
| Deep breathing | |

[[figure sweep: scope]] Keep it.

[[number rate: bpm]] Your rate?

## What to expect

About 10 Hz.

## With a device

Sit still.
"""
KEY = """lesson = "Test lesson"

[alias]
value = 10
tolerance = 0.5
marks = 2

[why]
note = "It folds back at ½ fs."

[most]
value = { largest = "sdnn_ms" }

[hrv]
value = [{ segment = "Rest", measure = "sdnn_ms" }, { segment = "Deep breathing", measure = "sdnn_ms" }]
tolerance = "5%"

[rate]
value = { reading = "RR", measure = "rate_bpm" }
tolerance = 1
"""
HANDOUT = parse_handout(MARKDOWN, LESSON)
HEART = Origin("a", "Run of Dev1", "Dev1, ELVIS II")
RIGHT_ANSWERS = {
    "alias": ("10",),
    "why": ("It folds.",),
    "most": ("Deep breathing",),
    "hrv": ("40", "80"),
    "rate": ("75",),
}


def png(size=(40, 20)):
    Image.new("RGB", size, "red").save(content := io.BytesIO(), "PNG")
    return base64.b64encode(content.getvalue()).decode()


def handin_of(number=1, sdnn_ms=(40, 80), name=None, **answers):
    labels = ("Rest", "Deep breathing")
    entries = [
        *(
            Segment(it, HEART, 0, 9, "hrv", (Result("HRV", "sdnn_ms", x, "ms"),))
            for it, x in zip(labels, sdnn_ms, strict=False)
        ),
        Reading("RR", HEART, 1.0, 1.8, "II", 0.0, 1.2, "mV"),
        KeptTile(
            "Sweep",
            HEART,
            9,
            png(),
            tables=((("Bits", "SNR (dB)"), ("8", "30.5")),),
            lesson=LESSON,
            question="sweep",
        ),
        *(Answer(question, HEART, LESSON, values) for question, values in (RIGHT_ANSWERS | answers).items()),
    ]
    cover = Cover(
        name or f"Student {number:02}", f"{number:04}", LESSON, "2026-03-02T10:15:00+01:00", (HEART,)
    )
    return HandIn(cover, HANDOUT, tuple(entries), ecglab.Bench().add("source", "source"))


def write(path, handin):
    path.parent.mkdir(exist_ok=True)
    save_handin(handin, path, {})
    return path
