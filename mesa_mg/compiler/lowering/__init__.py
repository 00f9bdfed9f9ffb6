"""A function for each kind of expression and statement. Importing this registers them all."""

from mesa_mg.compiler.lowering import calls, expressions, reflection, statements
from mesa_mg.compiler.lowering.attributes import call_method, for_each_class

__all__ = ["call_method", "calls", "expressions", "for_each_class", "reflection", "statements"]
