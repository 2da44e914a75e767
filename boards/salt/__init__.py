"""The SAL/T board: it supervises a train's brake and traction relays.

Each step of `board` reads the relays back, takes a speed from `speed`, and lets `modes` choose the
state, which says what `relays` must do. Only then does it update `panel` and talk to the control
centre through `centre`. It assumes that released relays leave the train's own chain in charge, so
that is its answer to a failed relay or a crash.

Each row imports only from rows below it:

    main
    board
    panel, centre/
    modes, speed/
    relays, display, settings
    pins, timer
"""
