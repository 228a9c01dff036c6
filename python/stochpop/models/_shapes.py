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


def _axis_labels(axis: Any) -> tuple[str, ...] | None:
    """The labels of a pandas axis; its default 0, 1, 2, ... is no labelling."""
    items = list(axis)
    return None if items == list(range(len(items))) else tuple(str(i).strip() for i in items)


def read_values(name: str, value: object, *, finite: bool = True) -> Labelled:
    """Read an array, a dict by species, a Series, or a DataFrame with a column per species."""
    if isinstance(value, Mapping):
        columns = [as_array(f"{name}[{key!r}]", v, finite=finite) for key, v in value.items()]
        if len({column.shape for column in columns if column.ndim}) > 1:
            raise ValueError(f"the entries of {name} differ in length; give them the same length")
        values = np.stack(np.broadcast_arrays(*columns), axis=-1) if columns else np.empty(0)
        keys = tuple(key.item() if isinstance(key, np.generic) else key for key in value)
        return Labelled(frozen(values), keys)
    axes = getattr(value, "axes", None)
    return Labelled(as_array(name, value, finite=finite), _axis_labels(axes[-1]) if axes else None)


def read_matrix(name: str, value: object) -> Labelled:
    """Read a square matrix or a stack of them; DataFrames are put in the order of their rows."""
    if isinstance(value, list | tuple) and any(hasattr(item, "columns") for item in value):
        layers = [read_matrix(name, item) for item in value]
        labels = next((layer.labels for layer in layers if layer.labels), None)
        names = [str(label) for label in labels or ()]
        ordered = [align_matrix(name, one, names) if labels else one.values for one in layers]
        return Labelled(as_array(name, ordered), labels)
    values = as_array(name, value)
    if values.size == 1 and values.ndim < 2:
        values = values.reshape(1, 1)
    if values.ndim not in (2, 3) or values.shape[-1] != values.shape[-2] or not values.size:
        raise ValueError(
            f"{name} has shape {values.shape}; give a square (n, n) matrix, or (regimes, n, n)"
        )
    if not hasattr(value, "columns"):
        return Labelled(values, None)
    rows, columns = (_axis_labels(axis) for axis in getattr(value, "axes", ()))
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
