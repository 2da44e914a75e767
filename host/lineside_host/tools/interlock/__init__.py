"""The interlocking alone on a bench, with its rules in a file and its replicas as processes."""
