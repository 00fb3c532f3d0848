"""A discrete-event simulator of radio networks whose nodes know only a few-bit label.

>>> import radiosim as rs
>>> rs.run("domination", "path:n=5").rounds
7
"""

import lazy_loader

from radiosim.common.version import __version__ as __version__

# The names of __init__.pyi load on first use, so that `radiosim --help` does not wait for NumPy.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
