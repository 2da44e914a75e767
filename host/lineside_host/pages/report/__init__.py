"""The page that replays a simulated run.

It takes a finished run's recording, whose positions are the true ones and not the firmware's.
`replay` thins the samples, `bands` orders the sections for the time-distance chart, and `page`
writes both, with the diagram, into one HTML file.
"""
