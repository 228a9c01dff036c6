"""Bring per-species values to one shape and one order, whether labelled or not."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._checks import Array, as_array, frozen, shown, species_index

Label = str | int


class Labelled(NamedTuple):
    """Numbers whose last axis (both last axes, for a matrix) may carry species labels."""

    values: Array
    labels: tuple[Label, ...] | None

    def plain(self) -> Array | Mapping[Label, Array]:
        """A form that `read_values` reads back."""
        if self.labels is None:
            return self.values
        return {name: self.values[..., i] for i, name in enumerate(self.labels)}


def _axis_labels(name: str, axis: Any) -> tuple[str, ...] | None:
    """The labels of a pandas axis; its default 0, 1, 2, ... is no labelling."""
    items = list(axis)
    if set(items) != set(range(len(items))):
        return tuple(str(item).strip() for item in items)
    if items != sorted(items):
        raise ValueError(
            f"{name} has the labels {shown(items)}, which could mean either order; call "
            "sort_index() to go by them, or to_numpy() to go by position"
        )
    return None


def _as_pandas(value: Any) -> Any:
    """An xarray DataArray as the Series or DataFrame with its labels; anything else as it is."""
    labelled = hasattr(value, "to_pandas") and getattr(value, "ndim", 0) in (1, 2)
    return value.to_pandas() if labelled else value


def _has_labels(value: object) -> bool:
    return isinstance(value, Mapping) or hasattr(value, "axes") or hasattr(value, "coords")


def _holds_labels(rows: Sequence[object]) -> bool:
    # A list may have a million rows, but has few types.
    return any(map(_has_labels, dict(zip(map(type, rows), rows, strict=True)).values()))


def _stack_rows(name: str, rows: Sequence[Labelled]) -> Labelled:
    """Rows that each have their own labels, in the order of the first."""
    labels = rows[0].labels
    if any(set(row.labels or ()) != set(labels or ()) for row in rows):
        raise ValueError(
            f"the rows of {name} have the labels {shown([row.labels for row in rows])}; "
            "label each with the same species"
        )
    ordered = [
        row.values[..., [row.labels.index(label) for label in labels]]
        if labels and row.labels
        else row.values
        for row in rows
    ]
    if labels and any(len(row.labels or ()) != len(set(labels)) for row in rows):
        raise ValueError(f"a row of {name} names a species twice; keep one")
    return Labelled(as_array(name, ordered, finite=False), labels)


def read_values(name: str, value: object, *, finite: bool = True) -> Labelled:
    """Read an array, a dict by species, a Series, or a DataFrame with a column per species."""
    value = _as_pandas(value)
    if isinstance(value, list | tuple) and _holds_labels(value):
        return _stack_rows(name, [read_values(name, row, finite=finite) for row in value])
    if isinstance(value, Mapping):
        columns = [as_array(f"{name}[{key!r}]", v, finite=finite) for key, v in value.items()]
        if len({column.shape for column in columns if column.ndim}) > 1:
            raise ValueError(f"the entries of {name} differ in length; give them the same length")
        values = np.stack(np.broadcast_arrays(*columns), axis=-1) if columns else np.empty(0)
        keys = tuple(key.item() if isinstance(key, np.generic) else key for key in value)
        return Labelled(frozen(values), keys)
    axes = getattr(value, "axes", None)
    values = as_array(name, value, finite=finite)
    return Labelled(values, _axis_labels(name, axes[-1]) if axes else None)


def read_matrix(name: str, value: Any) -> Labelled:
    """Read a square matrix or a stack of them; DataFrames are put in the order of their rows."""
    value = _as_pandas(value)
    if _has_labels(value) and getattr(value, "ndim", 0) == 3:
        value = list(value)
    if isinstance(value, list | tuple) and any(
        _has_labels(item) and getattr(item, "ndim", 0) == 2 for item in value
    ):
        layers = [read_matrix(name, item) for item in value]
        labels = next((layer.labels for layer in layers if layer.labels), None)
        names = [str(label) for label in labels or ()]
        ordered = [align_matrix(name, one, names) if labels else one.values for one in layers]
        return Labelled(as_array(name, ordered), labels)
    values, labels = read_values(name, value)
    if labels and not hasattr(value, "columns") and values.size > 1:
        raise TypeError(
            f"{name} is {shown(value)}, which labels only one axis; give a pandas DataFrame with "
            "the species as index and columns, or a plain array"
        )
    if values.size == 1 and values.ndim < 2:
        values = values.reshape(1, 1)
    if values.ndim not in (2, 3) or values.shape[-1] != values.shape[-2] or not values.size:
        raise ValueError(
            f"{name} has shape {values.shape}; give a square (n, n) matrix, or (regimes, n, n)"
        )
    if not hasattr(value, "axes") or not hasattr(value, "columns"):
        return Labelled(values, None)
    rows, columns = (_axis_labels(name, axis) for axis in value.axes)
    if rows is None and columns == tuple(map(str, range(len(values)))):
        return Labelled(values, None)  # an unlabelled frame after a trip through a CSV file
    if rows and columns and rows != columns:
        if sorted(rows) != sorted(columns) or len(set(rows)) < len(rows):
            raise ValueError(
                f"{name} has rows {shown(rows)} but columns {shown(columns)}; label both with "
                f"the same species, or pass {name}.to_numpy() to go by position"
            )
        values = frozen(values[:, [columns.index(label) for label in rows]])
    return Labelled(values, rows or columns)


def align(
    name: str, given: Labelled, species: Sequence[str], missing: float | None = None
) -> Array:
    """Order the last axis like `species`. Species left out get `missing`, if there is one."""
    if given.labels is None:
        return given.values
    places = [species_index(name, label, species) for label in given.labels]
    if len(set(places)) < len(places):
        raise ValueError(f"{name} names a species twice in {shown(given.labels)}; keep one")
    if missing is None and len(places) < len(species):
        absent = [one for i, one in enumerate(species) if i not in places]
        raise ValueError(f"{name} has no value for {shown(absent)}; give one for every species")
    values = np.full((*given.values.shape[:-1], len(species)), missing or 0.0)
    values[..., places] = given.values
    return frozen(values)


def align_matrix(name: str, given: Labelled, species: Sequence[str]) -> Array:
    """Order rows and columns like `species`."""
    if given.labels is None:
        return given.values
    turned = align(name, given, species).swapaxes(-1, -2)
    ordered = align(name, Labelled(turned, given.labels), species).swapaxes(-1, -2)
    return frozen(np.ascontiguousarray(ordered))


def _regime_hint(regimes: int) -> str:
    return "" if regimes > 1 else "; values by regime need a generator in `switching`"


def per_regime_and_species(name: str, values: Array, regimes: int, n: int) -> Array:
    """Broadcast a scalar, (n,) or (regimes, n) to (regimes, n)."""
    if n == 1 and values.shape == (regimes,):
        values = values[:, None]
    if values.shape not in ((), (n,), (1, n), (regimes, n), (regimes, 1)):
        raise ValueError(
            f"{name} has shape {values.shape}; give a scalar, one value per species ({n},), or "
            f"one per regime and species ({regimes}, {n})"
            + (_regime_hint(regimes) if values.ndim == 2 else "")
        )
    return np.broadcast_to(values, (regimes, n))


def per_regime_matrix(name: str, values: Array, regimes: int, n: int) -> Array:
    """Broadcast (n, n) or (regimes, n, n) to (regimes, n, n)."""
    if values.shape not in ((n, n), (regimes, n, n)):
        raise ValueError(
            f"{name} has shape {values.shape}; give ({n}, {n}) for {n} species, or one matrix "
            f"per regime ({regimes}, {n}, {n})"
            + (_regime_hint(regimes) if values.ndim == 3 else "")
        )
    return np.broadcast_to(values, (regimes, n, n))
