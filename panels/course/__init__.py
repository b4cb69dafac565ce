"""The course in the window: lessons, the simulated heart's panel, calipers and the journal.

Importing this package defines the plot tools `Calipers` and `SegmentBars`, which every trace plot then gets.
"""

from panels.course.calipers import Calipers, SegmentBars
from panels.course.course import Course

__all__ = ["Calipers", "Course", "SegmentBars"]
