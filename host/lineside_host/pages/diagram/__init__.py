"""The track diagram that the report and the panel both draw."""
