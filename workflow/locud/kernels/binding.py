"""Call a kernel many times with the same arrays, at little more than the cost of its work.

In each call Numba looks up every array's type and unpacks it anew, which for a policy's thirty
arrays takes several times as long as a round. Here that happens in the first call alone.
"""

import ctypes
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import NativeValue, models, register_model, unbox

Bytes = ctypes.c_double * 256  # For a tuple as compiled code sees it. An array takes about ten.


class Held(NamedTuple):
    """A named tuple for `bound` kernels, which unpack it into the room once."""

    address: int
    value: Any
    room: Any


class HeldTuple(types.NamedTuple):
    """To compiled code it is the named tuple. Only the way in from Python differs."""

    def __init__(self, plain: Any) -> None:
        super().__init__(plain.types, plain.instance_class)
        self.name = f"Held{self.name}"


register_model(HeldTuple)(models.TupleModel)


@unbox(HeldTuple)
def unbox_held(held: HeldTuple, argument: Any, c: Any) -> NativeValue:
    """The room starts with a byte that says whether it has been filled."""
    native = c.context.get_value_type(held)
    layout = ir.LiteralStructType([ir.IntType(8), native])
    if c.context.get_abi_sizeof(layout) > ctypes.sizeof(Bytes):
        raise TypeError(f"{held} is too large to hold.")
    address = c.pyapi.long_as_voidptr(c.pyapi.tuple_getitem(argument, 0))
    room = c.builder.bitcast(address, layout.as_pointer())
    filled, content = (cgutils.gep_inbounds(c.builder, room, 0, at) for at in (0, 1))
    with c.builder.if_then(cgutils.is_null(c.builder, c.builder.load(filled)), likely=False):
        plain = types.NamedTuple(held.types, held.instance_class)
        c.builder.store(c.unbox(plain, c.pyapi.tuple_getitem(argument, 1)).value, content)
        c.builder.store(ir.IntType(8)(1), filled)
    return NativeValue(c.builder.load(content))


def hold(value: Any) -> Held:
    room = Bytes()
    return Held(ctypes.addressof(room), value, room)


def type_of(argument: Any) -> Any:
    if isinstance(argument, Held):
        return HeldTuple(numba.typeof(argument.value))
    return numba.typeof(argument)


def bound(compiled: Any, *fixed: Any) -> Callable[..., Any]:
    """`partial(compiled, *fixed)`, with the named tuples among them held.

    Nothing checks the remaining arguments, which must always have the types of the first call's.
    """
    if not hasattr(compiled, "compile"):  # The compiler is switched off, which it will say.
        return compiled
    ready = None

    def call(*rest: Any) -> Any:
        nonlocal ready
        if ready is None:
            held = [hold(one) if isinstance(one, tuple) else one for one in fixed]
            ready = partial(compiled.compile(tuple(map(type_of, (*held, *rest)))), *held)
        return ready(*rest)

    return call
