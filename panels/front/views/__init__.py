"""One module for each display. Every `View` and `PlotTool` declared here is found by itself."""
