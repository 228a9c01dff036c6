"""Turn what a user passed into clean values, or say what is wrong with it."""

from __future__ import annotations

import numbers
import reprlib
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]

_SHORT = reprlib.Repr()
_SHORT.maxstring = _SHORT.maxother = 60


def shown(value: object) -> str:
    """A value as it appears in a message: short, whatever its size."""
    if isinstance(value, np.generic | np.ndarray):
        if value.size > 16:
            return f"an array of shape {value.shape}"
        value = value.tolist()
    try:
        text = _SHORT.repr(value)
    except ValueError:  # Python refuses to print an integer of thousands of digits
        return "a number too long to show"
    # A piece of a table or of a model's equations says less than its type does.
    spans_lines = "\n" in text or (type(value).__module__ != "builtins" and "..." in text)
    return f"an object of type {type(value).__name__}" if spans_lines else text


def frozen(array: NDArray[Any]) -> NDArray[Any]:
    """Mark an array that nobody else holds as read-only."""
    array.flags.writeable = False
    return array


def refuse_masked(name: str, value: object) -> None:
    """NumPy's conversions drop a mask in silence, and expose whatever lay under it."""
    if hasattr(value, "_mask") and np.ma.is_masked(value):  # numpy.ma is slow to import
        raise ValueError(f"{name} has masked entries; fill them in first")


def as_array(name: str, value: object, *, finite: bool = True) -> Array:
    """A read-only C-ordered float64 copy of any array-like of real numbers."""
    refuse_masked(name, value)
    try:
        raw = np.asarray(value)
    except ValueError:
        raise ValueError(
            f"{name} has rows of different lengths: {shown(value)}; give a rectangular array"
        ) from None
    if raw.dtype.kind not in "biuf" and not (
        raw.dtype.kind == "O" and all(map(_is_real, raw.flat))
    ):
        raise TypeError(f"{name} must hold real numbers, got {shown(value)}; convert it first")
    try:
        if raw.itemsize > 8:  # extended precision
            with np.errstate(over="raise"):
                raw = raw.astype(np.float64)
        array = np.array(raw, dtype=np.float64, order="C")
    except (ArithmeticError, TypeError, ValueError):
        raise ValueError(
            f"{name} must fit in floats, got {shown(value)}; change its units"
        ) from None
    if finite and not np.isfinite(array).all():
        raise ValueError(
            f"{name} must be finite, got {first_where(array, ~np.isfinite(array))}; "
            "replace it with a number"
        )
    return frozen(array)


def _is_real(item: object) -> bool:
    return hasattr(item, "__float__") and not isinstance(item, str | bytes | np.complexfloating)


def first_where(array: Array, wrong: NDArray[np.bool_]) -> str:
    """The first wrong entry and its place, for a message."""
    index = tuple(int(i) for i in np.argwhere(wrong)[0]) if array.ndim else ()
    return f"{array[index]:g}" + (f" at {list(index)}" if index else "")


def as_number(
    name: str, value: object, *, at_least: float | None = None, above: float | None = None
) -> float:
    """One finite float, optionally bounded from below."""
    if (type(value) is float or type(value) is int) and abs(value) < 1e300:
        number = float(value)
    elif isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be a number, got {value}; give a number")
    else:
        array = as_array(name, value)
        if array.ndim:
            raise TypeError(f"{name} must be one number, got shape {array.shape}; give a scalar")
        number = float(array)
    if at_least is not None and number < at_least:
        raise ValueError(f"{name} is {number:g}; give a value of at least {at_least:g}")
    if above is not None and number <= above:
        raise ValueError(f"{name} is {number:g}; give a value greater than {above:g}")
    return number


def as_integer(name: str, value: object, *, at_least: int = 0, at_most: int | None = None) -> int:
    """One int within bounds. A whole float such as 1e6 will do."""
    whole = value if type(value) is int else _whole(name, value)
    if whole < at_least:
        raise ValueError(f"{name} is {shown(whole)}; give an integer of at least {at_least}")
    if at_most is not None and whole > at_most:
        raise ValueError(f"{name} is {shown(whole)}; give an integer from {at_least} to {at_most}")
    return whole


def _whole(name: str, value: object) -> int:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return int(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be an integer, got {shown(value)}; give a whole number")
    return int(value)


def as_flag(name: str, value: object) -> bool:
    """True or False, and nothing that merely has a truth value, such as the text "no"."""
    if isinstance(value, (bool, np.bool_, numbers.Integral)) and value in (0, 1):
        return bool(value)
    raise TypeError(f"{name} must be a flag, got {shown(value)}; give True or False")


def as_tuple_of(name: str, value: object, kind: type[Any]) -> tuple[Any, ...]:
    """A tuple of `kind`, from None, one of them or an iterable of them."""
    if value is None:
        return ()
    items = tuple(value) if np.iterable(value) else (value,)
    for item in items:
        if not isinstance(item, kind):
            raise TypeError(
                f"{name} must be a list of {kind.__name__} objects, got {shown(item)}; "
                f"write {name}=[pop.{kind.__name__}(...)]"
            )
    return items


def nearest(word: str, known: Iterable[str]) -> str:
    """A clause that suggests the known word closest to `word`, or nothing."""
    import difflib

    close = difflib.get_close_matches(word, list(known), n=1)
    return f" (did you mean {close[0]!r}?)" if close else ""


def one_or_many(keys: Any) -> list[Any]:
    """The species in a collection of them, or the only one."""
    if isinstance(keys, np.ndarray):
        keys = keys.tolist()
    return [keys] if isinstance(keys, str) or not np.iterable(keys) else list(keys)


def species_index(name: str, key: object, species: Sequence[str]) -> int:
    """The position of a species given by name or by index."""
    if isinstance(key, str):
        if key not in species:
            raise ValueError(
                f"{name} names the unknown species {shown(key)}{nearest(key, species)}; "
                f"choose from {shown(list(species))}"
            )
        return species.index(key)
    if isinstance(key, bool) or not isinstance(key, numbers.Integral):
        raise TypeError(f"{name} got {shown(key)} for a species; give its name or its index")
    count = len(species)
    return (
        as_integer(f"the species index in {name}", key, at_least=-count, at_most=count - 1) % count
    )
