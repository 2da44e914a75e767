"""Makes a board's modules smaller in its memory, and changes nothing that they do.

A board keeps every loaded name, constant and function in its heap, used or not. So a build:

1. strips annotations, docstrings, and the branches that its configuration rules out (`strip.py`);
2. puts each `const` in place of its name, in other modules too (`constants.py`);
3. drops the definitions that nothing on this board mentions (`unused.py`);
4. shortens parameters and private names, so that modules share a few names (`names.py`).

Files, line numbers and public names stay, so a crash report reads against the source (`module.py`).
All this assumes two things of the firmware: importing a module does nothing to any other, and a
name that is given to `getattr` or through `**` is spelt out whole somewhere, not put together.
"""

import functools

from lineside_host.deploy.imports import Source
from lineside_host.deploy.shrink.constants import fold_constants
from lineside_host.deploy.shrink.module import Module
from lineside_host.deploy.shrink.names import shorten_names
from lineside_host.deploy.shrink.strip import strip
from lineside_host.deploy.shrink.unused import drop_unused


@functools.lru_cache(maxsize=32)
def shrink(sources: tuple[Source, ...], untouched: frozenset[str]) -> dict[str, str]:
    """Each source's new text, by path. The `untouched` are read only for what they need."""
    modules = [Module.parse(source, source.path in untouched) for source in sources]
    for module, source in zip(modules, sources, strict=True):
        strip(module.tree, dict(source.decided))
    fold_constants(modules)
    drop_unused(modules)
    shorten_names(modules)
    return {
        source.path: source.text if module.untouched else module.text()
        for module, source in zip(modules, sources, strict=True)
    }
