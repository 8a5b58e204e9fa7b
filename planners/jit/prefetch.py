"""A hint to the processor that a kernel will soon read part of an array."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload

from planners.base.arrays import Array


def prefetch(array: Array, index: int) -> None:
    """Start to load this element of a contiguous array into the cache. It changes no result."""


@intrinsic  # type: ignore[untyped-decorator]
def _hint(_: object, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, _: object, arguments: Any) -> None:
        data = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        flag = cgutils.int32_t
        signature = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, flag, flag, flag])
        hint = builder.module.declare_intrinsic("llvm.prefetch", [cgutils.voidptr_t], signature)
        builder.call(hint, [address, flag(0), flag(3), flag(1)])  # read, keep near, data

    return types.void(array, types.intp), generate


@overload(prefetch, jit_options={"_nrt": False})
def _compiled(array, index):  # type: ignore[no-untyped-def]
    return lambda array, index: _hint(array, index)
