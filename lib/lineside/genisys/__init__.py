"""The Genisys code-line protocol, with no I/O.

`frames` encodes a frame, and `decoder` finds frames in a stream of bytes that may hold any noise.
On those stand the two ends of a line. A `station` answers with indications and takes controls. A
`master` polls its stations in turn, and keeps what it knows of each in a `remote`.

The caller moves the bytes, supplies the time, and gives each bit its meaning.
"""
