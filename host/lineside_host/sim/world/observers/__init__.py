"""What watches the true railway, and changes nothing in it.

Trains and turnouts call these as things happen, and a train shows them only its `Body`. The
`referee` owns the list of violations, and each train's `logbook` owns its laps, passes and halts.
Neither shares any code or state with the firmware that it judges.
"""
