"""The link to the control centre: signed orders come in, and signed reports go out.

`uplink` owns the modems and the connection, and speaks through `sim808` and `mqtt`. It leaves each
payload in its inbox. `exchange` has `messages` check the signature, and `orders` then decides
whether the order is new and sound before it changes the modes or the settings.

Neither the network nor the broker is trusted. Slow work is written as generators, which are
resumed once in a step, so that it never holds up the relays.
"""
