"""The benches and studies, which need no layout's railway to be running.

Each takes one part of the firmware, unchanged, and gives it surroundings of its own: `interlock`
the interlocking, `handover` the radio handover policies, and `salt` the SAL/T unit. `mqtt` is their
way to a broker. `xtrackcad` is apart from these: it makes a layout file from a track plan. On the
host, only the commands import them.
"""
