"""YAML as people write it, read safely, and plain YAML written."""

import re
from collections.abc import Iterator
from io import StringIO
from itertools import islice
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.composer import Composer
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode, SequenceNode
from ruamel.yaml.reader import ReaderError
from ruamel.yaml.representer import SafeRepresenter
from ruamel.yaml.resolver import VersionedResolver

from instar.core.errors import InputError
from instar.files.input_files import MIB
from instar.files.text import read_text

LIMIT_BYTES = MIB
LIMIT_DEPTH = 32
LIMIT_VALUES = 100_000

_TAG = "tag:yaml.org,2002:"
_PLAIN_TAGS = {_TAG + name for name in ("null", "bool", "int", "float", "str", "seq", "map")}
_TEXT_TAGS = {_TAG + "timestamp", _TAG + "value"}  # a date, and a lone =
_SWITCH = re.compile("[Yy]es|YES|[Nn]o|NO|[Oo]n|ON|[Oo]ff|OFF")
_TOO_DEEP = f"nested more than {LIMIT_DEPTH} deep, counting aliases in full. Flatten it."


def read_yaml(path: Path | str) -> dict[str, Any]:
    """The mapping that a YAML file holds. Keys are always text."""
    # Text copied from a web page has no-break spaces, which YAML would take as part of a key.
    text = read_text(path, LIMIT_BYTES).replace("\u00a0", " ")
    try:
        root, document = _load(text)
    except ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(f"{path}, line {line}: remove the unprintable character.") from None
    except MarkedYAMLError as error:
        raise InputError(f"{path}, {_explain(error, text)}") from None
    if not isinstance(document, dict):
        found = {type(None): "nothing", list: "a list"}.get(type(document), "a single value")
        raise InputError(
            f"{path}, line {root.start_mark.line + 1 if root else 1}: expected 'key: value' lines"
            f" but found {found}. Write one key a line, with a space after its colon."
        )
    return document


def parse_value(text: str) -> Any:
    """A command-line value as YAML, or the text itself where YAML would refuse or shorten it."""
    try:
        root, value = _load(text)
    except YAMLError:
        return text
    return text if root is None or "#" in text[root.end_mark.index :] else value


def to_yaml(document: dict[str, Any]) -> str:
    """In block style, with the keys in their order and no line folded."""
    yaml = _yaml()
    yaml.default_flow_style, yaml.width = False, LIMIT_BYTES
    yaml.representer.sort_base_mapping_type_on_output = False
    yaml.dump(document, text := StringIO())
    return text.getvalue()


class _Resolver(VersionedResolver):
    """YAML 1.2, whatever a file declares, with the yes, no, on and off of 1.1."""

    processing_version = (1, 2)

    def resolve(self, kind: Any, value: Any, implicit: Any) -> Any:
        is_switch = kind is ScalarNode and _SWITCH.fullmatch(value)
        return super().resolve(kind, "true" if is_switch else value, implicit)


class _Composer(Composer):
    def get_single_node(self) -> Any:
        """With a place for the errors that the library raises without one."""
        try:
            return super().get_single_node()
        except RecursionError:
            problem = _TOO_DEEP
        except (ValueError, OverflowError, AssertionError):
            problem = "not a valid escape or directive. Use single quotes, or remove it."
        raise _RefusedError(problem, self.loader.reader.get_mark())


class _Representer(SafeRepresenter):
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_scalar(self, tag: Any, value: Any, *args: Any, **kwargs: Any) -> ScalarNode:
        if tag == _TAG + "float" and "." not in value:  # to a reader of YAML 1.1, 1e-05 is text
            value = value.replace("e", ".0e")
        return super().represent_scalar(tag, value, *args, **kwargs)


class _RefusedError(MarkedYAMLError):
    """YAML that instar does not take. The problem includes the fix."""

    def __init__(self, problem: str, mark: Any) -> None:
        super().__init__(problem=problem, problem_mark=mark)


def _yaml() -> YAML:
    yaml = YAML(typ="safe", pure=True)
    yaml.Resolver, yaml.Composer, yaml.Representer = _Resolver, _Composer, _Representer
    return yaml


def _load(text: str) -> tuple[Node | None, Any]:
    """The document's root, and its plain data."""
    yaml = _yaml()
    yaml.composer.warn_double_anchors = False
    if (root := yaml.compose(text)) is None:
        return None, None
    if beyond := next(islice(_checked_nodes(yaml, root, 1), LIMIT_VALUES, None), None):
        problem = f"more than {LIMIT_VALUES:,} values, counting aliases in full. Shorten it."
        raise _RefusedError(problem, beyond.start_mark)
    return root, yaml.constructor.construct_document(root)


def _checked_nodes(yaml: YAML, node: Node, depth: int) -> Iterator[Node]:
    """The node and all below it, with aliases expanded. Keys and dates are tagged as text."""
    if depth > LIMIT_DEPTH:
        raise _RefusedError(_TOO_DEEP, node.start_mark)
    if node.tag in _TEXT_TAGS:
        node.tag = _TAG + "str"
    tag = str(node.tag).replace(_TAG, "!!")
    if node.tag not in _PLAIN_TAGS:
        raise _RefusedError(f"the tag {tag} is not supported. Remove it.", node.start_mark)
    yield node
    if isinstance(node, MappingNode) and tag == "!!map":
        yield from _checked_keys(node)
        for _, value in node.value:
            yield from _checked_nodes(yaml, value, depth + 1)
    elif isinstance(node, SequenceNode) and tag == "!!seq":
        for item in node.value:
            yield from _checked_nodes(yaml, item, depth + 1)
    else:
        try:
            yaml.constructor.construct_object(node, deep=True)
        except (ValueError, LookupError):
            raise _RefusedError(f"not a valid {tag}. Correct it.", node.start_mark) from None


def _checked_keys(mapping: MappingNode) -> Iterator[Node]:
    lines: dict[str, int] = {}
    for key, _ in mapping.value:
        if not isinstance(key, ScalarNode):
            raise _RefusedError("a key must be plain text. Put it in quotes.", key.start_mark)
        if key.value in lines:
            problem = f"'{key.value}' is already set on line {lines[key.value]}."
            raise _RefusedError(f"{problem} Keep one of the two.", key.start_mark)
        lines[key.value] = key.start_mark.line + 1
        if key.tag != _TAG + "merge":
            key.tag = _TAG + "str"
        yield key


def _explain(error: MarkedYAMLError, text: str) -> str:
    line = error.problem_mark.line + 1 if error.problem_mark else 1
    if isinstance(error, _RefusedError):
        return f"line {line}: {error.problem}"
    if "\t" in text.split("\n")[line - 1]:
        return f"line {line}: YAML does not allow a tab here. Use spaces."
    context = ""
    if error.context and error.context_mark:
        context = f" ({error.context} on line {error.context_mark.line + 1})"
    return f"line {line}: {error.problem}{context}. Check the indentation, brackets and quotes."
