"""How kernels are compiled. With ``NUMBA_DISABLE_JIT=1`` they run as Python, for a debugger."""

from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from llvmlite import ir
from numba import config, njit, types
from numba.core import cgutils
from numba.core.caching import FunctionCache
from numba.extending import intrinsic

_PLAIN = vars(config)["DISABLE_JIT"]
_EDITED = max(path.stat().st_mtime for path in Path(__file__).parent.rglob("*.py"))
_jit: Any = partial(njit, _nrt=False)  # kernels allocate nothing, so need count no references


class _Cache(FunctionCache):
    """numba's cache, made to survive damage and to notice edits to the files that kernels call."""

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        return signature, codegen.magic_tuple(), _EDITED

    def load_overload(self, *signature: Any) -> Any:
        try:
            return super().load_overload(*signature)
        except Exception:  # unpickling a damaged file can raise almost anything
            with suppress(OSError):
                self.flush()

    def save_overload(self, *compiled: Any) -> None:
        with suppress(Exception):
            super().save_overload(*compiled)


def compiled(function: Any) -> Any:
    """Compile a kernel when it is first called, and keep it on disk if there is anywhere to."""
    if _PLAIN:
        return np.errstate(over="ignore")(function)  # the stream wraps round on purpose
    kernel = _jit(nogil=True)(function)
    with suppress(RuntimeError):
        kernel._cache = _Cache(function)
    return kernel


inlined = _jit(forceinline=True)  # for the parts of a kernel


@inlined
def bits(x: float) -> Any:
    """Read a float as an integer, which is quicker to compare with another that is positive."""
    return np.float64(x).view(np.int64)


def _prefetch(_typing: Any, array: Any, index: Any) -> Any:
    """Start fetching ``array[index]`` into the cache. Do not wait, nor mind if it is not there."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, args[0]).data
        address = builder.bitcast(builder.gep(data, [args[1]]), cgutils.voidptr_t)
        flag = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, flag, flag, flag])
        prefetch = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(prefetch, [address, flag(1), flag(3), flag(1)])  # to write, keep, data
        return context.get_dummy_value()

    return types.void(array, types.int64), generate


prefetch: Any = (lambda array, index: None) if _PLAIN else intrinsic(_prefetch)
