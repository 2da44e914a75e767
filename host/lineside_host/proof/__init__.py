"""Proving a layout, by searching the states of the firmware's own signalling.

`verdict` is the way in, and works from the compiler's plan. `fit` finds the trains that cannot run
at all. `search` visits every state that the dispatcher and the interlocking can reach, by the
`moves` of one train through one route. `safeguards` tries each route against commands and failures,
`withdrawal` carries the result over to fewer trains, and `explanation` puts a counterexample into
words. The proof assumes that trains obey their authorities; motors, radios and timing are left to
the simulator.
"""
