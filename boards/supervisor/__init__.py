"""The supervisor board: it watches the track and grants each train its authority."""
