"""Genisys on a PC: lines, a poller, and readers for captured traffic.

The protocol itself is `lineside.genisys`, which does no I/O; this package owns the I/O. `lines`
opens a code line, and `poller` runs a master on it in a thread. For a capture, `traffic` takes
bytes from a file or from `pcap`, and `evidence` finds their dialect. A station may be anyone's, so
its bits take their meanings from `supervisor` and `words` only once `identity` has matched it to
the layout.
"""
