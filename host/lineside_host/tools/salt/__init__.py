"""The SAL/T unit on the host: its file, its control centre and its bench."""
