"""The track diagram that the report and the panel both draw.

`railway` is the way in, and may assume a checked layout. `plain` restates its diamonds and links,
and `runs` splits it into separate railways. Each is placed from its `[drawing]` by `drawn`, or else
by `automatic`, which unrolls it into a strip, gives that rows and columns, and folds it. `labels`
places the names, and the result is a `picture`: plain data for `static/diagram.js`, with no trains
or aspects in it.
"""
