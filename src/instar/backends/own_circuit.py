"""Loading a user's own network, to answer the requests of a behaviour's controller."""

import os
import shlex
import sys
import traceback
from dataclasses import replace
from functools import lru_cache, partial
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from instar.core.arrays import Floats
from instar.core.circuits import ChipForm, Circuit
from instar.core.errors import InputError, InstarError, suggest
from instar.core.interface import Interface, ranges
from instar.core.own_circuit import Nir, python_name
from instar.files.input_files import expand, open_input

if TYPE_CHECKING:
    from instar.backends.nir.form import NirForm

_ALLOWED = "INSTAR_PYTHON_CIRCUITS"  # the environment carries it to the nodes, and no file does
_SEE = "`instar inspect` shows what they mean."


def allow(circuit: object) -> None:
    """Let this process, and those that it starts, run a Python file that the user has named."""
    if isinstance(circuit, str) and (named := python_name(circuit)):
        allowed = {*shlex.split(os.environ.get(_ALLOWED, "")), str(expand(named[0]).resolve())}
        os.environ[_ALLOWED] = shlex.join(allowed)


def load(circuit: str, nir: Nir, interface: Interface | None) -> Circuit:
    """With no `interface`, sizes are not checked, and a graph's inputs are the request itself."""
    if named := python_name(circuit):
        own = _from_python(*named)
        if interface:
            _check_sizes(Path(circuit).name, own.chip_form(), interface)
        return own
    open_input(path := Path(circuit)).close()
    form = _imported(path, path.stat().st_mtime_ns, nir)
    if interface:
        return _coded(path.name, form, nir, interface)
    if nir.lines > 1:
        raise InputError("This behaviour gives no ranges for its requests: leave nir.lines out.")
    return form


@lru_cache(maxsize=4)
def _imported(path: Path, modified_ns: int, nir: Nir) -> "NirForm":
    from instar.backends.nir.form import import_nir

    return import_nir(path, step_s=nir.step_s, steps=nir.steps, reset=nir.reset)


def populations(circuit: str, nir: Nir) -> dict[str, int]:
    """The layers in a NIR graph's raster. A Python file is not run to find its own."""
    if python_name(circuit):
        return {}
    from instar.backends.nir.timing import one_population
    from instar.importers.nir.graph import read_graph

    population = one_population(read_graph(Path(circuit), nir.step_s))
    layers = {f"Layer {name}": len(cells) for name, cells in population.columns.items()}
    added = len(population.keep_current) - sum(layers.values())
    return layers | ({"Cells added for timing": added} if added else {})


def spike_code(nir: Nir) -> str:
    return (
        f"For a NIR graph, a request lasts nir.steps={nir.steps} steps. Each of its values has"
        f" nir.lines={nir.lines} of the graph's inputs,\nwhich share its range equally. An input"
        " fires regularly, from never at the bottom of its share to\nevery step at the top. Each"
        " output's spikes per step, from 0 to 1, span its value's range."
    )


def _coded(name: str, form: "NirForm", nir: Nir, interface: Interface) -> ChipForm:
    (low, high), answers = ranges(interface.request), ranges(interface.response)
    own, wanted = (form.graph.inputs, form.graph.outputs), len(answers[0])
    if own != (len(low) * nir.lines, wanted):
        lines, left_over = divmod(own[0], len(low))
        fix = f"Set nir.lines={lines}." if own[1] == wanted and not left_over else _SEE
        raise InputError(
            f"{name} has {own[0]} inputs and {own[1]} outputs, and the behaviour needs"
            f" {len(low) * nir.lines} inputs ({len(low)} values, with nir.lines={nir.lines}) and"
            f" {wanted} outputs. {fix}"
        )
    return replace(
        form,
        present=partial(_present, low, high, nir.lines),
        read=partial(_read, *answers),
        examples=_examples(interface),
    )


def _present(low: Floats, high: Floats, lines: int, request: Floats) -> Floats:
    if len(request) != len(low):
        raise InputError(f"The request has {len(request)} values, not {len(low)}.")
    shares = (request - low) / (high - low)
    return np.clip(lines * shares[:, None] - np.arange(lines), 0, 1).ravel()


def _read(low: Floats, high: Floats, outputs: Floats) -> Floats:
    return low + (high - low) * outputs.mean(axis=0)


def _examples(interface: Interface) -> Floats:
    low, high = ranges(interface.request)
    return np.vstack([low, np.random.default_rng(0).uniform(low, high, (4, len(low))), high])


def _check_sizes(name: str, form: ChipForm, interface: Interface) -> None:
    (low, _), (answers, _) = ranges(interface.request), ranges(interface.response)
    try:
        form.fill(np.zeros((form.steps, form.input.size_out)), low)
    except Exception as error:
        raise InputError(
            f"{name} has {form.input.size_out} inputs, and cannot take the behaviour's requests of"
            f" {len(low)} values ({_cause(error)}). {_SEE}"
        ) from None
    try:
        with np.errstate(all="ignore"):
            size = form.respond(np.zeros((form.steps, form.output.size_in))).size
    except Exception as error:
        raise InputError(
            f"{name}: its `read` fails when nothing fires ({_cause(error)})."
        ) from None
    if size != len(answers):
        raise InputError(
            f"{name} answers with {size} values, and the behaviour needs {len(answers)}. {_SEE}"
        )


def _from_python(path: Path, name: str) -> Circuit:
    if str(path) not in shlex.split(os.environ.get(_ALLOWED, "")):
        raise InputError(
            f"{path} is a program, so instar runs it only when the command line names it. If you"
            f" trust it, add --circuit {shlex.quote(f'{path}:{name}')}"
        )
    open_input(path).close()
    try:
        found = _run(path)
        if name not in found:
            names = (key for key in found if not key.startswith("_"))
            raise InputError(f"it has no '{name}'. {suggest(name, names)}")
        own = found[name]() if callable(found[name]) else found[name]
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        line = next((f", line {f.lineno}" for f in reversed(frames) if f.filename == str(path)), "")
        raise InputError(f"{path}{line}: {_cause(error)}") from None
    if not hasattr(own, "chip_form"):
        raise InputError(
            f"{path}: '{name}' gives a {type(own).__name__}. It must be an instar.ChipForm, or a"
            " function that returns one."
        )
    return own


def _run(path: Path) -> dict[str, Any]:
    """As a module that can import the files beside it."""
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))
    spec = spec_from_file_location(f"instar_circuit_{path.stem}", path)
    assert spec
    assert spec.loader
    sys.modules[spec.name] = module = module_from_spec(spec)
    spec.loader.exec_module(module)
    return vars(module)


def _cause(error: BaseException) -> str:
    return str(error) if isinstance(error, InstarError) else f"{type(error).__name__}: {error}"
