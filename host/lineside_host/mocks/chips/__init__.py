"""The chips that are wired to a board, as their data sheets describe them.

Each chip owns its registers, joins a board's bus and pins when it is made, and shares the board's
supply. It sees only bytes and levels, so the real driver is what is tested. Radios hand their
packets to one `Air`, which decides who hears them.
"""
