"""What the supervisor works beside the track: signal lamps and level crossings.

`signals` and `crossings` each read their keys of the file, and enter their pins in the supervisor's
pin plan. Neither changes the routes, or where trains may stand.
"""
