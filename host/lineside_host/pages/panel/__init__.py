"""The control panel: a Genisys master that shows a station in a browser."""
