"""The paper's theory, an exact theory on any network, and the design of pins.

Equation numbers are those of Zhang, Huang, Wu, Su and Lai. The public names are in __init__.pyi.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
