"""Short vectors that Numba keeps in registers.

Left to itself, it prepares each loop for a long run, which costs more than a row of seven numbers
does. Each function's body says what it means, and `_compile_as` gives the instructions for it.
Compiled, nothing checks an index: arrays must be contiguous, and padded to whole vectors.
"""

import operator
from collections.abc import Callable
from inspect import signature
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from hullmark.arrays import Floats

# How many numbers of each precision make a vector.
DOUBLES, SINGLES = 8, 32


def load(array: Floats, at: int) -> Floats:
    return array[at : at + (DOUBLES if array.itemsize == 8 else SINGLES)].copy()


def store(array: Floats, at: int, vector: Floats) -> None:
    array[at : at + len(vector)] = vector


def larger(one: Floats, other: Floats | float) -> Floats:
    return np.where(one > other, one, other)


def total(vector: Floats) -> float:
    return float(vector.sum())


def largest(vector: Floats) -> float:
    return float(vector.max())


def at_least(vector: Floats, floor: float) -> int:
    """A bit for each entry that reaches the floor."""
    return sum(1 << place for place in np.flatnonzero(vector >= floor).tolist())


def either(condition: bool, chosen: int, other: int) -> int:
    """With no branch, for a condition that the processor could not foresee."""
    return chosen if condition else other


def lowest_bit(bits: int) -> int:
    return (bits & -bits).bit_length() - 1


class _Vector(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any) -> None:
        self.dtype, self.width = dtype, DOUBLES if dtype == types.float64 else SINGLES
        super().__init__(f"vector({dtype})")


def _model(manager: Any, vector: _Vector) -> Any:
    entry = manager.lookup(vector.dtype).get_value_type()
    return models.PrimitiveModel(manager, vector, ir.VectorType(entry, vector.width))


def _compile_as(function: Any, takes: tuple[Any, ...], gives: Any, emit: Any) -> None:
    """`gives` maps the first argument's type to the result's. `emit` gets a builder and values."""

    def result(*arguments: Any) -> Any:
        fits = len(arguments) == len(takes) and all(map(isinstance, arguments, takes))
        return gives(arguments[0]) if fits else None

    def lower(context: Any, builder: Any, call: Any, values: Any) -> Any:
        first, *rest = zip(call.args, values, strict=True)
        others = [_operand(context, builder, *argument, first[0]) for argument in rest]
        return emit(builder, _operand(context, builder, *first, first[0]), *others)

    result.pysig = signature(function)  # type: ignore[attr-defined]
    type_callable(function)(lambda _: result)
    lower_builtin(function, *takes)(lower)


def _operand(context: Any, builder: Any, kind: Any, value: Any, first: Any) -> Any:
    """An array becomes its address, and a number beside a vector is spread across one."""
    if isinstance(kind, types.Array):
        return context.make_array(kind)(context, builder, value).data
    if isinstance(kind, types.Float) and isinstance(first, _Vector):
        blank = ir.Constant(context.get_value_type(first), None)
        entry = context.cast(builder, value, kind, first.dtype)
        single = builder.insert_element(blank, entry, ir.IntType(32)(0))
        return builder.shuffle_vector(single, blank, _places([0] * first.width))
    return value


def _places(places: Any) -> Any:
    return ir.Constant(ir.VectorType(ir.IntType(32), len(places)), list(places))


def _address(builder: Any, data: Any, at: Any) -> Any:
    entry = data.type.pointee
    vector = ir.VectorType(entry, DOUBLES if entry == ir.DoubleType() else SINGLES)
    return builder.bitcast(builder.gep(data, [at]), vector.as_pointer())


def _load(builder: Any, data: Any, at: Any) -> Any:
    return builder.load(_address(builder, data, at), align=4)


def _store(builder: Any, data: Any, at: Any, vector: Any) -> None:
    builder.store(vector, _address(builder, data, at), align=4)


def _arithmetic(name: str) -> Any:
    return lambda builder, one, other: getattr(builder, name)(one, other, flags=["contract"])


def _larger(builder: Any, one: Any, other: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", one, other), one, other)


def _absolute(builder: Any, vector: Any) -> Any:
    name = f"llvm.fabs.v{vector.type.count}{vector.type.element.intrinsic_name}"
    shape = ir.FunctionType(vector.type, [vector.type])
    return builder.call(cgutils.get_or_insert_function(builder.module, shape, name), [vector])


def _folding(combine: Callable[[Any, Any, Any], Any]) -> Any:
    """Half against half, down to one entry. The order is fixed, and so the digits are."""

    def emit(builder: Any, vector: Any) -> Any:
        while half := vector.type.count // 2:
            halves = (_places(range(start, start + half)) for start in (0, half))
            vector = combine(builder, *(builder.shuffle_vector(vector, vector, h) for h in halves))
        return builder.extract_element(vector, ir.IntType(32)(0))

    return emit


def _at_least(builder: Any, vector: Any, floor: Any) -> Any:
    bits = builder.bitcast(builder.fcmp_ordered(">=", vector, floor), ir.IntType(vector.type.count))
    return builder.zext(bits, ir.IntType(64))


def _either(builder: Any, condition: Any, chosen: Any, other: Any) -> Any:
    choice = builder.select(condition, chosen, other)
    choice.set_metadata("unpredictable", builder.module.add_metadata([]))
    return choice


def _lowest_bit(builder: Any, bits: Any) -> Any:
    return builder.cttz(bits, ir.IntType(1)(0))


register_model(_Vector)(_model)
_compile_as(load, (types.Array, types.Integer), lambda array: _Vector(array.dtype), _load)
_compile_as(store, (types.Array, types.Integer, _Vector), lambda _: types.none, _store)
_compile_as(total, (_Vector,), lambda vector: vector.dtype, _folding(_arithmetic("fadd")))
_compile_as(largest, (_Vector,), lambda vector: vector.dtype, _folding(_larger))
_compile_as(at_least, (_Vector, types.Float), lambda _: types.int64, _at_least)
_compile_as(either, (types.Boolean, types.Integer, types.Integer), lambda _: types.int64, _either)
_compile_as(lowest_bit, (types.Integer,), lambda same: same, _lowest_bit)
_compile_as(abs, (_Vector,), lambda same: same, _absolute)
for _other in (_Vector, types.Float):
    _compile_as(operator.add, (_Vector, _other), lambda same: same, _arithmetic("fadd"))
    _compile_as(operator.sub, (_Vector, _other), lambda same: same, _arithmetic("fsub"))
    _compile_as(operator.mul, (_Vector, _other), lambda same: same, _arithmetic("fmul"))
    _compile_as(operator.truediv, (_Vector, _other), lambda same: same, _arithmetic("fdiv"))
    _compile_as(larger, (_Vector, _other), lambda same: same, _larger)
