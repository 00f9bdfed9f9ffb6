"""One function as it is called from one place: the types of its names, and its new text."""

from __future__ import annotations

import ast
import inspect
import os
from collections import Counter
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import singledispatch
from pathlib import Path
from types import ModuleType
from typing import Any

from mesa_mg.compiler.analysis import Analysis, numbered
from mesa_mg.compiler.refusal import ELSEWISE, Unreachable, Unsupported
from mesa_mg.compiler.runtime import context, draws, hashing, heap, numbers, numpy_calls, raw
from mesa_mg.compiler.value_types import NONE_ONLY, Cell, Static, Type, describe, number

_PACKAGE = f"{Path(context.__file__).parents[2]}{os.sep}"
# Where generated code imports each function of the runtime from, by its id
RUNTIME = {id(raw.Stop): (raw.__name__, "Stop")}
_UNEXPECTED = "it took an item from an empty list, or called a method that is missing. Mend it"


def add_runtime(*modules: ModuleType) -> None:
    """Let translated code call the Numba functions of these modules.

    Their annotations give the machine types. A first parameter named `c` gets the context.
    """
    for module in modules:
        for name, value in vars(module).items():
            if type(value).__module__.startswith("numba") and callable(value):
                RUNTIME.setdefault(id(value), (module.__name__, name))


add_runtime(raw, numbers, heap, hashing, draws, numpy_calls, context)


@dataclass(frozen=True)
class Value:
    """The result of an expression: its code in the new text, and its type."""

    code: str  # a name or a literal, so that using it twice does nothing twice
    type: Type
    known: Any = None  # a literal's value


NONE = Value(str(context.NONE), NONE_ONLY)


def literal(value: bool | int) -> Value:
    """A whole number or a truth that is written into the code."""
    return Value(f"({value})" if value < 0 else str(value), number(type(value)), value)


def static(value: Any) -> Value:
    """Something that only translation uses. See `names.known` for what a kernel may keep."""
    return Value("0", Static(value))


@dataclass
class Suite:
    """The statements under a heading such as `if`."""

    goes_on: bool = True  # False if control never leaves it at its end


class Scope:
    """Lowering writes a function's new text through this, once in each pass."""

    def __init__(self, analysis: Analysis, function: Any, caller: Scope | None) -> None:
        self.analysis, self.function, self.caller = analysis, function, caller
        self.file = ""  # of its source, once that is found
        self.is_ours = function is None or function.__code__.co_filename.startswith(_PACKAGE)
        self.variables: dict[str, Cell] = {}
        self.maybe_unset: set[str] = set()  # variables that may be read before they are set
        self.local_names: set[str] = set()
        self.unstable: set[str] = set()  # variables that `:=` may change within an expression
        self.result = analysis.new_cell()
        self._kept: dict[Hashable, Any] = {}
        self.begin()

    def begin(self) -> None:
        """Start a pass. The types that earlier passes found are kept."""
        self.lines: list[str] = []
        self.assigned: set[str] = set()
        self.renamed: dict[str, str] = {}  # the names of comprehensions and lambdas
        self.node: ast.AST | None = None
        self._uses: Counter[Hashable] = Counter()
        self._depth = 1
        self._names = 0

    def evaluate(self, node: ast.expr) -> Value:
        """Emit the code of an expression."""
        outer, self.node = self.node, node
        try:
            return expression(node, self)
        finally:
            self.node = outer

    def cell(self, purpose: Hashable) -> Cell:
        """The same one in every pass, for this purpose at this node."""
        return self.kept(purpose, self.analysis.new_cell)

    def kept(self, purpose: Hashable, make: Any) -> Any:
        """What `make()` gave in the first pass, for this purpose at this node."""
        self._uses[self.node, purpose] += 1
        key = (self.node, purpose, self._uses[self.node, purpose])
        if key not in self._kept:
            self._kept[key] = make()
        return self._kept[key]

    def emit(self, line: str) -> None:
        """Add a line to the new text."""
        self.lines.append("    " * self._depth + line)

    def new_name(self) -> str:
        """An unused name for a temporary variable."""
        self._names += 1
        return f"t{self._names}"

    def let(self, code: str, kind: Type) -> Value:
        """Compute `code` here, into a temporary variable."""
        name = self.new_name()
        self.emit(f"{name} = {code}")
        return Value(name, kind)

    def call(self, helper: Any, *arguments: Any) -> str:
        """The text of a call of a runtime function, which is given the context if it takes it."""
        module, name = RUNTIME[id(helper)]
        self.analysis.imports.add((module, name))
        plain = getattr(helper, "py_func", None)
        given = ["c"] if plain and plain.__code__.co_varnames[:1] == ("c",) else []
        given += [each.code if isinstance(each, Value) else str(each) for each in arguments]
        return f"{name}({', '.join(given)})"

    def stop_if(self, test: str, cause: str) -> None:
        """Have the kernel raise `Stop` if the test holds."""
        self.emit(f"if {test}: raise {self.call(raw.Stop, repr(cause))}")

    def stop(self, cause: str) -> None:
        """Have the kernel raise `Stop`."""
        self.emit(f"raise {self.call(raw.Stop, repr(cause))}")

    def mark(self) -> None:
        """Have the kernel remember which of the user's lines it is on."""
        if not self.is_ours:
            self.analysis.marks += 1
            site = numbered(self.analysis.sites, self.analysis.site)
            self.emit(self.call(raw.set_register, "c", context.SITE, site))

    @contextmanager
    def block(self, heading: str | None) -> Iterator[Suite]:
        """What follows something unreachable is left out, up to the block's end."""
        if heading:
            self.emit(heading)
        self._depth += bool(heading)
        block, start = Suite(), len(self.lines)
        try:
            yield block
        except Unreachable:
            self.stop(_UNEXPECTED)
            block.goes_on = False
        if len(self.lines) == start:
            self.emit("pass")
        self._depth -= bool(heading)

    @contextmanager
    def in_any_order(self, so: bool = True) -> Iterator[None]:
        """Within this, the order in which items are read is known not to matter."""
        outer = self.analysis.any_order
        self.analysis.any_order = outer or so
        try:
            yield
        finally:
            self.analysis.any_order = outer

    def mangled(self, name: str) -> str:
        """Python puts the class's name before a private one."""
        outer = self.function.__code__.co_qualname.split(".")[-2:-1]
        private = name.startswith("__") and not name.endswith("__")
        return f"_{outer[0].lstrip('_')}{name}" if private and outer else name


def parameters_of(helper: Any) -> tuple[list[type], type | None]:
    """The machine types that a runtime function takes, the context aside, and returns."""
    taken = dict(inspect.get_annotations(helper.py_func))
    returned = taken.pop("return")
    return [kind for name, kind in taken.items() if name != "c"], returned


def _refuse(node: ast.AST) -> Unsupported:
    text = ast.unparse(node).partition("\n")[0]
    shown = text if len(text) <= 50 else f"{text[:47]}..."
    return Unsupported(f"`{shown}` does not compile. {ELSEWISE}")


@singledispatch
def expression(node: ast.expr, scope: Scope) -> Value:
    """The modules of `lowering` register one function for each kind of node."""
    raise _refuse(node)


@singledispatch
def invocation(
    kind: Type, scope: Scope, callee: Value, /, *arguments: Value, **named: Value
) -> Value:
    """`lowering.calls` registers one function for each type that can be called."""
    raise Unsupported(f"it calls {describe(kind)}. Call a function or a method")


def invoke(scope: Scope, callee: Value, /, *arguments: Value, **keywords: Value) -> Value:
    """callee(*arguments, **keywords)"""
    return invocation(callee.type, scope, callee, *arguments, **keywords)


@singledispatch
def statement(node: ast.stmt, scope: Scope) -> bool:
    """Likewise. Returns whether control can go on to the next statement."""
    raise _refuse(node)
