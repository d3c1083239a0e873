"""Reliability and maintenance of repairable fleets: from records to a replacement decision.

The public names are listed in ``__init__.pyi``. They load on first use, so that
``reliab --help`` starts without NumPy.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
