"""Turns an XTrackCAD plan into a layout file. `importer.import_plan` is the way in.

`records` splits the file, and `plan` gives each piece of track its ends and the ways through it.
`parts` restates each piece as plain track, turnouts and diamonds, and `railway` joins those up.
`trackwork` cuts and names the sections, with the `clearance` of each turnout. `proposal` adds a
train on a `route`, with sensors and pins, and `writer` spells it all out. The text is then read and
proved like any other layout's, so nothing here is trusted.
"""
