"""What a person may ask of the railway, and see of it.

The console's `commands.py`, the `button.py` and the code line all end in `controls.py`, which
checks that a request suits the mode and passes it down. `status.py` only reads. Nothing here holds
any state that safety rests on: the interlocking checks every request again.
"""
