"""Runs of numbers that compiled code works on at once, as LLVM vectors, on any processor.

The loops here are too short for the compiler to vectorise well. Lanes take `+`, `-` and `*`, with
each other or with a number. `<`, `>` and `>=` give an integer with a bit for each lane, the first
lane lowest. Their sums are never reordered. As everywhere in Numba, no index is checked.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

LANES = 8
ROW_LANES = 64  # as many 32-bit numbers as leave registers to spare
RAMP = np.arange(float(LANES))

Lanes = Any  # a value of the type below
intrinsic: Any = extending.intrinsic  # its own type counts a hidden argument


def aligned_zeros(shape: tuple[int, ...], dtype: Any) -> np.ndarray:
    """Zeros that start on a cache line, so that no load of their lanes straddles two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    room = np.zeros(size + 64, np.uint8)
    return np.ndarray(shape, dtype, room, -room.ctypes.data % 64)


class _Lanes(types.Type):
    def __init__(self, dtype: Any, count: int) -> None:
        self.dtype, self.count = dtype, count
        super().__init__(f"Lanes({dtype}, {count})")


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Lanes) -> None:
        number = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(number, kind.count))


def _address(context: Any, builder: Any, signature: Any, arguments: Any, kind: _Lanes) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    at = context.cast(builder, arguments[1], signature.args[1], types.intp)
    return builder.bitcast(builder.gep(data, [at]), context.get_value_type(kind).as_pointer())


def _loader(kind: _Lanes, array: Any, at: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments, kind), align=1)

    return kind(array, at), generate


@intrinsic
def load(_: Any, array: Any, at: Any) -> Any:
    """`LANES` numbers of a contiguous array, counted as if it were flat."""
    return _loader(_Lanes(array.dtype, LANES), array, at)


@intrinsic
def load_row(_: Any, table: Any, at: Any) -> Any:
    """The same for a row of a table in a record: up to `ROW_LANES` of it.

    LLVM handles other counts badly, so this reads on to the next power of two.
    """
    count = min(ROW_LANES, 2 ** (table.shape[1] - 1).bit_length())
    return _loader(_Lanes(table.dtype, count), table, at)


@intrinsic
def store(_: Any, array: Any, at: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments, lanes), 1)
        return context.get_dummy_value()

    return (types.none(array, at, lanes), generate) if array.dtype == lanes.dtype else None


def _pick(builder: Any, vector: Any, places: Any) -> Any:
    mask = ir.Constant(ir.VectorType(ir.IntType(32), len(places)), list(places))
    return builder.shuffle_vector(vector, vector, mask)


def _spread(context: Any, builder: Any, value: Any, given: Any, kind: _Lanes) -> Any:
    if kind is None or given == kind:
        return value
    number = context.cast(builder, value, given, kind.dtype)
    vector = builder.insert_element(context.get_value_type(kind)(None), number, ir.IntType(32)(0))
    return _pick(builder, vector, [0] * kind.count)


def _kind_of(a: Any, b: Any) -> Any:
    return a if isinstance(a, _Lanes) else b if isinstance(b, _Lanes) else None


def _lane_by_lane(build: Callable[..., Any]) -> Callable[..., Any]:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind, given = _kind_of(*signature.args), zip(arguments, signature.args, strict=True)
        return build(builder, *[_spread(context, builder, *each, kind) for each in given])

    return generate


def _define(function: Any, build: Callable[..., Any], result: Any = None) -> None:
    """Teach Numba an operator for two lanes, or for lanes and a number."""
    type_callable(function)(lambda _: lambda a, b: (kind := _kind_of(a, b)) and (result or kind))
    for pair in ((_Lanes, _Lanes), (_Lanes, types.Number), (types.Number, _Lanes)):
        lower_builtin(function, *pair)(_lane_by_lane(build))


def _arithmetic(name: str) -> Callable[..., Any]:
    return lambda builder, a, b: getattr(builder, name)(a, b, flags=["contract"])


def _choice(relation: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(relation, a, b), a, b)


def _comparison(relation: str) -> Callable[..., Any]:
    def build(builder: Any, a: Any, b: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered(relation, a, b), ir.IntType(a.type.count))
        return builder.zext(bits, ir.IntType(64))

    return build


def _across(build: Callable[..., Any]) -> Any:
    """A function that folds lanes into one number."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = arguments[0]
        while half := vector.type.count // 2:
            halves = (_pick(builder, vector, range(at, at + half)) for at in (0, half))
            vector = build(builder, *halves)
        return builder.extract_element(vector, ir.IntType(32)(0))

    return intrinsic(lambda _, lanes: (lanes.dtype(lanes), generate))


for _function, _name in (
    (operator.add, "fadd"),
    (operator.iadd, "fadd"),
    (operator.sub, "fsub"),
    (operator.mul, "fmul"),
):
    _define(_function, _arithmetic(_name))
_define(operator.lt, _comparison("<"), types.int64)
_define(operator.gt, _comparison(">"), types.int64)
_define(operator.ge, _comparison(">="), types.int64)


@intrinsic
def larger(_: Any, a: Any, b: Any) -> Any:
    """Also of two floats, where it is faster than `max`, having no care for NaN."""
    return (_kind_of(a, b) or a)(a, b), _lane_by_lane(_choice(">"))


@intrinsic
def smaller(_: Any, a: Any, b: Any) -> Any:
    return (_kind_of(a, b) or a)(a, b), _lane_by_lane(_choice("<"))


@intrinsic
def magnitude(_: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind, name = arguments[0].type, f"llvm.fabs.v{lanes.count}f{lanes.dtype.bitwidth}"
        fabs = cgutils.get_or_insert_function(builder.module, ir.FunctionType(kind, [kind]), name)
        return builder.call(fabs, arguments)

    return lanes(lanes), generate


total = _across(_arithmetic("fadd"))
largest = _across(_choice(">"))
smallest = _across(_choice("<"))


@intrinsic
def choose(_: Any, bits: Any, lanes: Any, other: Any) -> Any:
    """`lanes` where their bit is set, and `other` elsewhere."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        narrow = builder.trunc(arguments[0], ir.IntType(lanes.count))
        mask = builder.bitcast(narrow, ir.VectorType(ir.IntType(1), lanes.count))
        rest = _spread(context, builder, arguments[2], other, lanes)
        return builder.select(mask, arguments[1], rest)

    return lanes(types.int64, lanes, other), generate


def _of_bits(build: Callable[..., Any]) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return build(builder, *arguments)

    return intrinsic(lambda _, bits: (bits(bits), generate))


# Of the lanes in which a comparison held.
lane_count = _of_bits(lambda builder, bits: builder.ctpop(bits))
first_lane = _of_bits(lambda builder, bits: builder.cttz(bits, cgutils.false_bit))
last_lane = _of_bits(
    lambda builder, bits: builder.sub(bits.type(63), builder.ctlz(bits, cgutils.false_bit))
)
