"""The interlocking alone on a bench, with its rules in a file and its replicas as processes.

`session` reads lines, `events` parses them, and `bench` applies each to the firmware's
interlocking, which owns all of the signalling state. `outputs` puts what changed into words. With
replicas, `networked` sends each event through MQTT to every `replica` and votes on their answers,
assuming that any message may be lost or damaged.
"""
