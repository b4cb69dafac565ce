"""The trace plot under every scope, probe and block panel, and a themed pyqtgraph plot for all else."""

from panels.front.plot.lanes import Lane, Trace, lanes_of
from panels.front.plot.tools import PlotTool
from panels.front.plot.trace_plot import TracePlot
from panels.front.plot.xy_plot import XYPlot

__all__ = ["Lane", "PlotTool", "Trace", "TracePlot", "XYPlot", "lanes_of"]
