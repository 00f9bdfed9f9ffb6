"""Study and control herding in minority games on networks.

The names in __init__.pyi, and those of `mesa_mg.analytics`, `mesa_mg.plots` and `mesa_mg.app`,
are the public API. Each loads when it is first used, so that importing the package stays quick.
"""

import lazy_loader

__version__ = "0.2.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
