"""The page that replays a simulated run."""
