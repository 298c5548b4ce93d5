"""NIR's linear nodes, each as a sparse matrix on values that are flattened in C order."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from instar.core.arrays import Floats, Ints
from instar.importers.nir.reading import Node

Shape = tuple[int, ...]
MOST_WEIGHTS = 20_000_000  # twice what a chip holds


class Linear(NamedTuple):
    """`matrix @ values + bias`, which has this shape."""

    matrix: sparse.csr_array
    bias: Floats
    shape: Shape


def check_weights(node: Node, count: float) -> None:
    if count > MOST_WEIGHTS:
        raise node.fault(f"takes the graph past the limit of {MOST_WEIGHTS:,} weights.")


def misfit(node: Node, wanted: object, shape: Shape) -> Exception:
    return node.fault(f"takes {wanted}, and is given values of shape {shape}.")


def each(node: Node, key: str, values: Floats, shape: Shape) -> Floats:
    """A field's value for each element, flattened. It may have one value for many."""
    if values.size == math.prod(shape):
        return values.ravel()
    try:
        return np.broadcast_to(values, shape).ravel()
    except ValueError:
        raise misfit(node, f"a shape of {values.shape}, by its '{key}'", shape) from None


def _identity(node: Node, shape: Shape) -> Linear:
    """Or with NIR's Scale, a factor for each element."""
    scale = each(node, "scale", node.numbers("scale", 1), shape)
    return Linear(sparse.csr_array(sparse.diags(scale)), np.zeros(len(scale)), shape)


def _flatten(node: Node, shape: Shape) -> Linear:
    first, last = (int(node.numbers(key).item()) % len(shape) for key in ("start_dim", "end_dim"))
    last = max(first, last)
    merged = (*shape[:first], math.prod(shape[first : last + 1]), *shape[last + 1 :])
    return _identity(node, merged)


def _affine(node: Node, shape: Shape) -> Linear:
    weight = node.numbers("weight")
    if weight.ndim < 2 or not 0 < weight.size == math.prod(weight.shape[-2:]):
        raise node.fault(f"has weights of shape {weight.shape}, which are no matrix.")
    outputs, inputs = weight.shape[-2:]
    if inputs not in (math.prod(shape), shape[-1]):
        raise misfit(node, f"{inputs} values", shape)
    rows = math.prod(shape) // inputs
    check_weights(node, rows * weight.size)
    shape = (*shape[:-1], outputs) if rows > 1 else (outputs,)
    matrix = sparse.kron(sparse.identity(rows), sparse.csr_array(weight.reshape(outputs, inputs)))
    return Linear(
        sparse.csr_array(matrix), each(node, "bias", node.numbers("bias", 0), shape), shape
    )


def _convolution(node: Node, shape: Shape) -> Linear:
    weight, axes = node.numbers("weight"), 1 if node.kind == "Conv1d" else 2
    (groups,) = _whole(node, "groups", 1, least=1)
    if weight.ndim != axes + 2 or not weight.size or len(weight) % groups:
        raise node.fault(f"has weights of shape {weight.shape}, which are no kernel.")
    channels = groups * weight.shape[1]
    if channels * math.prod(shape[-axes:]) != math.prod(shape) or len(shape) < axes:
        raise misfit(node, f"{channels} channels of {axes}-D values", shape)
    matrix, _, shape = _slide(node, weight, groups, shape[-axes:])
    bias = each(node, "bias", node.numbers("bias", 0), shape[:1])
    return Linear(matrix, np.repeat(bias, math.prod(shape[1:])), shape)


def _pooling(node: Node, shape: Shape) -> Linear:
    if len(shape) < 2:
        raise misfit(node, "images", shape)
    window, channels = _whole(node, "kernel_size", 2, least=1), math.prod(shape[:-2])
    check_weights(node, channels * math.prod(window.tolist()))
    share = 1 / window.prod() if node.kind == "AvgPool2d" else 1.0
    return _slide(node, np.full((channels, 1, *window), share), channels, shape[-2:])


def _slide(node: Node, kernel: Floats, groups: int, image: Shape) -> Linear:
    """A convolution as PyTorch defines it, with a kernel of shape (filters, channels, *window)."""
    filters, channels, *window = kernel.shape
    stride, dilation = (_whole(node, key, len(image), least=1) for key in ("stride", "dilation"))
    reach = dilation * (np.array(window) - 1)
    if isinstance(word := node.fields.get("padding"), str) and word in ("same", "valid"):
        padding = reach * (word == "same")
    else:
        padding = 2 * _whole(node, "padding", len(image), least=0)
    made = ((image + padding - reach - 1) // stride + 1).tolist()
    if min(made) < 1:
        raise misfit(node, f"at least {(reach + 1 - padding).tolist()} in each channel", image)
    check_weights(node, kernel.size * math.prod(made))
    pixels, taps = (np.indices(own).reshape(len(image), -1).T for own in (made, window))
    places = pixels[:, None] * stride + taps * dilation - padding // 2
    pixel, tap = np.nonzero(((places >= 0) & (places < image)).all(axis=-1))
    seen = np.ravel_multi_index(tuple(places[pixel, tap].T), image)
    filter_, channel = np.indices((filters, channels))[..., None]
    rows = filter_ * len(pixels) + pixel
    columns = (filter_ // (filters // groups) * channels + channel) * math.prod(image) + seen
    weights = kernel.reshape(filters, channels, -1)[..., tap]
    size = (filters * len(pixels), groups * channels * math.prod(image))
    matrix = sparse.csr_array((weights.ravel(), (rows.ravel(), columns.ravel())), shape=size)
    return Linear(matrix, np.zeros(size[0]), (filters, *made))


def _whole(node: Node, key: str, count: int, *, least: int) -> Ints:
    values = node.numbers(key, least).ravel()
    if len(values) not in (1, count) or (values != values.round().clip(least, 2**20)).any():
        raise node.fault(f"has a '{key}' of {values[:4].tolist()}, which cannot be.")
    return np.broadcast_to(values, count).astype(np.int64)


KINDS: dict[str, Callable[[Node, Shape], Linear]] = {
    **dict.fromkeys(("Linear", "Affine"), _affine),
    **dict.fromkeys(("Conv1d", "Conv2d"), _convolution),
    **dict.fromkeys(("SumPool2d", "AvgPool2d"), _pooling),
    "Flatten": _flatten,
    **dict.fromkeys(("Scale", "Identity", "Output"), _identity),
}
