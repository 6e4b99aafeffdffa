"""What the kernels need of Numba: one way to compile, a call back into Python, and a prefetch."""

import ctypes
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numba
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, register_jitable

from fairex.game import formulas
from fairex.game.large.packing import Packed
from fairex.game.names import Array
from fairex.game.numbers import as_float

Function = TypeVar("Function", bound=Callable[..., Any])
# Rows, pieces, the address that answers for levels that need Python, and whether records are whole.
Members: TypeAlias = tuple[Array, Array, int, bool]

_FILES = [*sorted(Path(__file__).parent.glob("*.py")), Path(formulas.__file__)]
_SOURCES = zlib.crc32(b"".join(file.read_bytes() for file in _FILES))
_ANSWER = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_int64, ctypes.c_int64, ctypes.c_int64)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the result on disk where there is room for it."""
    # Numba notices a change only in the kernel's own file, so the name says which sources it was built from.
    function.__qualname__ += f"_{_SOURCES:08x}"
    try:
        return cast(Function, numba.njit(cache=True, error_model="numpy")(function))
    except RuntimeError:  # no folder can be written to
        return cast(Function, numba.njit(error_model="numpy")(function))


def step(function: Function) -> Function:
    """Let kernels call a function that allocates nothing, without counting references to its arrays."""
    return cast(Function, register_jitable(error_model="numpy", _nrt=False, forceinline=True)(function))


for _formula in (formulas.rise, formulas.level, formulas.whole_level):
    step(_formula)


@contextmanager
def members_of(packed: Packed) -> Iterator[Members]:
    """The members as a kernel takes them. An error in a call back is raised once the kernel has returned."""
    errors: list[BaseException] = []

    def answer(place: int, k: int, strict: int) -> float:
        try:
            level = 0 if errors else as_float(packed.needs_at(place).level(k, bool(strict)))
        except BaseException as error:
            errors.append(error)
            return 0.0
        return min(level, formulas.BEYOND + k) if packed.whole else level

    callback = _ANSWER(answer)
    yield packed.rows, packed.pieces, ctypes.cast(callback, ctypes.c_void_p).value or 0, packed.whole
    if errors:
        raise errors[0]


def _ask(_context: Any, address: Any, place: Any, k: Any, strict: Any) -> Any:
    def generate(_target: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        function = ir.FunctionType(ir.DoubleType(), [ir.IntType(64)] * 3)
        return builder.call(builder.inttoptr(arguments[0], function.as_pointer()), arguments[1:])

    return types.float64(types.int64, types.int64, types.int64, types.int64), generate


def _prefetch(_context: Any, address: Any) -> Any:
    def generate(_target: Any, builder: Any, _signature: Any, arguments: Any) -> None:
        pointer, flag = ir.IntType(8).as_pointer(), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [pointer, flag, flag, flag])
        function = builder.module.declare_intrinsic("llvm.prefetch", [pointer], kind)
        builder.call(function, [builder.inttoptr(arguments[0], pointer), flag(0), flag(3), flag(1)])

    return types.void(types.uintp), generate


# The address is an argument, not a constant, so that a cached kernel works in a later process.
ask: Callable[[int, int, int, int], float] = intrinsic(_ask)
prefetch: Callable[[int], None] = intrinsic(_prefetch)
