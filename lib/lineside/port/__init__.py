"""The hardware as firmware sees it: the only code that imports `machine` or `board`."""
