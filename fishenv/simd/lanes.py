"""The types `Lanes` and `Mask`, their operators, and their way to and from arrays.

Each function here is a Numba intrinsic: it exists only inside kernels. Its first argument is
Numba's own, and it returns its signature and a function that emits its LLVM instructions.
"""

import operator
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from fishenv._arrays import CACHE_LINE, Array
from fishenv._jit import inlined

# Two of the widest registers. With one, each instruction would wait for the one before it.
WIDTH = 16

Lanes: TypeAlias = Any  # of float64. Arithmetic and comparisons work, also with plain numbers.
Mask: TypeAlias = Any  # of booleans, from a comparison. The operators are &, |, ^ and ~.

DOUBLES, INTEGERS, _FLAGS = (
    ir.VectorType(element, WIDTH) for element in (ir.DoubleType(), ir.IntType(64), ir.IntType(1))
)
_INT32 = ir.IntType(32)


class _LanesType(types.Type):
    vector = DOUBLES


class _MaskType(types.Type):
    vector = _FLAGS


LANES, MASK = _LanesType("lanes"), _MaskType("mask")


@register_model(_LanesType)
@register_model(_MaskType)
class _InRegisters(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, kind.vector)


def _repeated(builder: Any, value: Any) -> Any:
    empty = ir.VectorType(value.type, WIDTH)(ir.Undefined)
    first = builder.insert_element(empty, value, _INT32(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(_INT32, WIDTH)(None))


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


def on_vectors(emit: Callable[..., Any]) -> Callable[..., Any]:
    """`emit(builder, *vectors)` as Numba wants it. A plain number goes to every lane."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vectors = [
            value
            if kind in (LANES, MASK)
            else _repeated(builder, context.cast(builder, value, kind, types.float64))
            for value, kind in zip(values, signature.args, strict=True)
        ]
        return emit(builder, *vectors)

    return lower


def _binary(function: Any, own: Any, result: Any, emit: Callable[..., Any]) -> None:
    type_callable(function)(lambda _: lambda a, b: result if own in (a, b) else None)
    for pair in [(own, own), *[(own, types.Number), (types.Number, own)] * (own is LANES)]:
        lower_builtin(function, *pair)(on_vectors(emit))


def _unary(function: Any, own: Any, emit: Callable[..., Any]) -> None:
    type_callable(function)(lambda _: lambda a: own if a == own else None)
    lower_builtin(function, own)(on_vectors(emit))


def _comparison(sign: str) -> Callable[..., Any]:
    compare = ir.IRBuilder.fcmp_unordered if sign == "!=" else ir.IRBuilder.fcmp_ordered
    return lambda builder, a, b: compare(builder, sign, a, b)


for _name, _own, _instruction in (
    ("add", LANES, "fadd"), ("sub", LANES, "fsub"), ("mul", LANES, "fmul"),
    ("truediv", LANES, "fdiv"), ("and", MASK, "and_"), ("or", MASK, "or_"), ("xor", MASK, "xor"),
):  # fmt: skip
    for _method in (f"__{_name}__", f"__i{_name}__"):
        _binary(getattr(operator, _method), _own, _own, getattr(ir.IRBuilder, _instruction))
for _name, _sign in dict(lt="<", le="<=", gt=">", ge=">=", eq="==", ne="!=").items():  # noqa: C408
    _binary(getattr(operator, _name), LANES, MASK, _comparison(_sign))
_unary(operator.neg, LANES, ir.IRBuilder.fneg)
_unary(operator.invert, MASK, ir.IRBuilder.not_)
_unary(abs, LANES, lambda builder, a: _call(builder, f"llvm.fabs.v{WIDTH}f64", DOUBLES, a))


@intrinsic
def splat(_: Any, number: Any) -> Any:
    """`number` in every lane."""
    return LANES(number), on_vectors(lambda builder, vector: vector)


@intrinsic
def where(_: Any, mask: Any, yes: Any, no: Any) -> Any:
    return LANES(mask, yes, no), on_vectors(ir.IRBuilder.select)


def _second_if(sign: str) -> Callable[..., Any]:
    return on_vectors(lambda builder, a, b: builder.select(builder.fcmp_ordered(sign, b, a), b, a))


@intrinsic
def minimum(_: Any, a: Any, b: Any) -> Any:
    """As with Python's `min`, it is `a` if either is NaN."""
    return LANES(a, b), _second_if("<")


@intrinsic
def maximum(_: Any, a: Any, b: Any) -> Any:
    return LANES(a, b), _second_if(">")


@intrinsic
def sqrt(_: Any, a: Any) -> Any:
    return LANES(a), on_vectors(lambda b, x: _call(b, f"llvm.sqrt.v{WIDTH}f64", DOUBLES, x))


@intrinsic
def multiply_add(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a b + c, in one instruction where the processor has it."""
    name = f"llvm.fmuladd.v{WIDTH}f64"
    return LANES(a, b, c), on_vectors(lambda builder, *xs: _call(builder, name, DOUBLES, *xs))


@intrinsic
def any_lane(_: Any, mask: Any) -> Any:
    name = f"llvm.vector.reduce.or.v{WIDTH}i1"
    return types.boolean(mask), on_vectors(lambda b, flags: _call(b, name, _FLAGS.element, flags))


@intrinsic
def lane_bits(_: Any, mask: Any) -> Any:
    """A number whose bit i is lane i."""

    def emit(builder: Any, flags: Any) -> Any:
        return builder.zext(builder.bitcast(flags, ir.IntType(WIDTH)), INTEGERS.element)

    return types.uint64(mask), on_vectors(emit)


@inlined
def list_lanes(mask: Mask, first: int, end: int, columns: np.ndarray, listed: int) -> int:
    """Add the true lanes' columns, from `first` and before `end`, to the `listed` first `columns`.
    Returns how many there then are."""
    bits = lane_bits(mask)
    while bits:
        column = first + np.int64(trailing_zeros(bits))
        if column < end:
            columns[listed] = column
            listed += 1
        bits &= bits - np.uint64(1)
    return listed


def _leading(builder: Any, number: Any) -> Any:
    """A mask of the first `number` lanes."""
    return builder.icmp_signed("<", INTEGERS(list(range(WIDTH))), _repeated(builder, number))


@intrinsic
def count(_: Any, mask: Any, lanes: Any) -> Any:
    """How many of the first `lanes` are true."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        flags = builder.and_(values[0], _leading(builder, values[1]))
        return builder.zext(
            builder.ctpop(builder.bitcast(flags, ir.IntType(WIDTH))), INTEGERS.element
        )

    return types.int64(mask, types.int64), lower


def _align_stack(function: Any) -> None:
    """Vectors that the registers cannot hold go on the stack, where they must not straddle cache
    lines. That would slow a kernel by up to half, and by chance from one run to the next."""
    function.attributes.alignstack = CACHE_LINE
    function.attributes.add("noredzone")  # llvmlite writes the first only beside another


def _access(emit: Callable[..., Any], *kinds: Any) -> Any:
    """The signature and the code of an access to a float64 array whose rows are contiguous. The
    last of `kinds` is the index. `emit` gets a function from a column to its address, the column
    in the index (or None), the length of a row, and any value to store."""
    *stored, array, index = kinds
    if array.dtype != types.float64 or array.layout != "C" or len(index) < array.ndim - 1:
        return None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        _align_stack(builder.function)
        view = context.make_array(array)(context, builder, values[-2])
        numbers = [
            context.cast(builder, value, kind, types.intp)
            for value, kind in zip(cgutils.unpack_tuple(builder, values[-1]), index, strict=True)
        ]
        row, column = numbers[: array.ndim - 1], [*numbers, None][array.ndim - 1]

        def address(column: Any) -> Any:
            return cgutils.get_item_pointer(context, builder, array, view, [*row, column])

        length = builder.extract_value(view.shape, array.ndim - 1)
        found = emit(builder, address, column, length, *values[:-2])
        return context.get_dummy_value() if stored else found

    result = types.none if stored else LANES
    return result(*stored, array, types.StarArgTuple.from_types(index)), lower


def _as_vector(builder: Any, address: Any) -> Any:
    return builder.bitcast(address, DOUBLES.as_pointer())


def _by_reach(builder: Any, column: Any, length: Any) -> Iterator[Any]:
    """Branches three ways, and yields in each: `WIDTH` where every lane is inside the row, 1 where
    the row has one column, and else the mask of those inside. Masks are slow on many processors."""
    whole = builder.icmp_signed("<=", builder.add(column, length.type(WIDTH)), length)
    with builder.if_else(whole) as (every, fewer):
        with every:
            yield WIDTH
        with (
            fewer,
            builder.if_else(builder.icmp_signed("==", length, length.type(1))) as (one, some),
        ):
            with one:
                yield 1
            with some:
                yield _leading(builder, builder.sub(length, column))


def _load(builder: Any, address: Any, column: Any, length: Any) -> Any:
    result, start = cgutils.alloca_once(builder, DOUBLES), _as_vector(builder, address(column))
    for reach in _by_reach(builder, column, length):
        if reach == WIDTH:
            value = builder.load(start, align=8)
        elif reach == 1:
            value = _repeated(builder, builder.load(address(length.type(0))))
        else:
            given = start, _INT32(8), reach, _repeated(builder, builder.load(address(column)))
            value = _call(builder, f"llvm.masked.load.v{WIDTH}f64.p0", DOUBLES, *given)
        builder.store(value, result)
    return builder.load(result)


def _store(builder: Any, address: Any, column: Any, length: Any, value: Any) -> None:
    start = _as_vector(builder, address(column))
    for reach in _by_reach(builder, column, length):
        if reach == WIDTH:
            builder.store(value, start, align=8)
        elif reach == 1:
            builder.store(builder.extract_element(value, _INT32(0)), address(column))
        else:
            name = f"llvm.masked.store.v{WIDTH}f64.p0"
            _call(builder, name, ir.VoidType(), value, start, _INT32(8), reach)


@intrinsic
def load(_: Any, array: Any, *index: Any) -> Any:
    """`array[index]` and the columns after it. Lanes past the end of the row repeat the first, so
    they do no work that a real replicate does not. A row of one column serves every replicate."""
    return _access(_load, array, index)


@intrinsic
def store(_: Any, value: Any, array: Any, *index: Any) -> Any:
    """To `array[index]` and the columns after it, as far as the row goes."""
    return _access(_store, value, array, index)


@inlined
def scratch(tables: int, rows: int) -> Array:
    """Room for (tables, rows) values of `Lanes`, all 0, for `read` and `write`."""
    room = np.zeros(tables * rows * WIDTH + CACHE_LINE // 8)
    first = np.int64(-room.ctypes.data % np.uint64(CACHE_LINE)) // 8
    return room[first : first + tables * rows * WIDTH].reshape(tables, rows, WIDTH)


def _read(builder: Any, address: Any, _: None, length: Any) -> Any:
    return builder.load(_as_vector(builder, address(length.type(0))), align=8)


def _write(builder: Any, address: Any, _: None, length: Any, value: Any) -> None:
    builder.store(value, _as_vector(builder, address(length.type(0))), align=8)


@intrinsic
def read(_: Any, room: Any, *index: Any) -> Any:
    return _access(_read, room, index)


@intrinsic
def write(_: Any, value: Any, room: Any, *index: Any) -> Any:
    return _access(_write, value, room, index)
