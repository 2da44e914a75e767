"""A SAL/T unit's file and key, made ready to build.

`unit` reads and checks the file, and `keys` owns the signing keys in the user's own folder.
`config` joins the two into the values that are flashed, and `wiring` lists the pins. The bench and
the control centre use these too, but nothing here knows of them.
"""
