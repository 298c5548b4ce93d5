"""Fixes to nengo-loihi 1.1.0, which is no longer maintained."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import nengo
import numpy as np
from nengo_loihi import block, neurons, passthrough, splitter


class _AsNumPy1:
    def __getattr__(self, name: str) -> Any:
        return getattr(np, name)

    @staticmethod
    def array(*arguments: Any, **options: Any) -> Any:
        if options.get("copy") is False:
            options["copy"] = None
        return np.array(*arguments, **options)


def adapt_to_numpy_2() -> None:
    """Two of its files call `np.array(copy=False)` for "only if needed", which is now "never"."""
    if np.lib.NumpyVersion(np.__version__) >= "2.0.0":
        block.np = neurons.np = _AsNumPy1()


@contextmanager
def careful_passthrough() -> Iterator[None]:
    """Fix how the builds within this block wire round Nodes that only pass values on."""
    splitter.PassthroughSplit = _Split
    try:
        yield
    finally:
        splitter.PassthroughSplit = passthrough.PassthroughSplit


class _Split(passthrough.PassthroughSplit):
    """nengo-loihi keeps connections in sets, and so lays out cores anew in each build."""

    def __init__(self, network: Any, hostchip: Any) -> None:
        self._added: list[Any] = []
        super().__init__(network, hostchip)
        self.to_add = dict.fromkeys(self._added).keys()  # a set, with an order

    def _split_cluster(self, cluster: Any) -> None:
        if _would_lose_something(cluster):
            self._already_split.add(cluster)  # so it stays on the host
            return
        rank = {connection: n for n, connection in enumerate(self.network.all_connections)}
        onwards, rewire = cluster.generate_from, cluster.generate_conns

        def in_order(node: Any, outputs: dict[Any, Any], previous: Any = None) -> Any:
            ordered = {pre: sorted(out, key=rank.__getitem__) for pre, out in outputs.items()}
            return onwards(node, ordered, previous)

        def with_solvers() -> list[Any]:
            entering, new = cluster.conns_in, []
            try:
                for old in sorted(entering, key=rank.__getitem__):
                    cluster.conns_in = {old}
                    for connection in rewire():
                        connection.solver = old.solver  # which it would drop
                        new.append(connection)
            finally:
                cluster.conns_in = entering
            self._added += new
            return new

        cluster.generate_from, cluster.generate_conns = in_order, with_solvers
        super()._split_cluster(cluster)


def _would_lose_something(cluster: Any) -> bool:
    """Rewiring drops a probed Node that leads nowhere, and learning rules."""
    inner = cluster.conns_mid | cluster.conns_out
    dead_ends = cluster.probed_objs - {connection.pre_obj for connection in inner}
    return bool(dead_ends) or not all(map(_can_be_merged, cluster.conns_in | inner))


def _can_be_merged(connection: Any) -> bool:
    transform = connection.transform
    plain = isinstance(transform, nengo.transforms.NoTransform) or (
        isinstance(transform, nengo.Dense)
        and isinstance(transform.init, np.ndarray)
        and transform.init.ndim != 1
    )
    teaches = isinstance(connection.post_obj, nengo.connection.LearningRule)
    return plain and not teaches and connection.learning_rule_type is None
