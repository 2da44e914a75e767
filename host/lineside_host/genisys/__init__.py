"""Genisys on a PC: lines, a poller, and readers for captured traffic."""
