"""Talking to a board over its USB console.

`ports` finds the board, and `client` sends it command lines and reads its JSON messages. `session`
owns what is known of the board, which is only what the board has said. `live` shows that on a
terminal and `lines` in a pipe, both in the words of `wording`.
"""
