"""Reading a layout file, and what follows from it.

`reader` is the way in. It hands each table to `track`, `trains`, `radio` or `hardware`, and returns
a `model.Layout` or raises one error that lists every problem. So the packages above may assume that
a layout's names resolve, its joints meet and its pins can do their jobs, though not that its trains
can run: that is for `proof`. `routes` derives the routes and each train's visits.
"""
