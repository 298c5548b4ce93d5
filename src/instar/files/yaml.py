"""YAML as people write it, read safely."""

import re
from collections.abc import Hashable
from pathlib import Path
from typing import Any

import yaml
from yaml.reader import ReaderError

from instar.core.errors import InputError
from instar.files.input_files import MIB
from instar.files.text import read_text

LIMIT_BYTES = MIB
LIMIT_DEPTH = 32
LIMIT_VALUES = 100_000

_TAG = "tag:yaml.org,2002:"
_PLAIN_TAGS = {_TAG + name for name in ("null", "bool", "int", "float", "str", "seq", "map")}
# The number forms of YAML 1.2. PyYAML follows 1.1, where 1e-3 is text, 010 is 8 and 1:30 is 90.
_INT = re.compile(r"[-+]?(\d+(_\d+)*|0x[0-9a-fA-F]{1,64}|0o[0-7]{1,64})")
_FLOAT = re.compile(r"[-+]?((\d+(_\d+)*(\.\d*)?|\.\d+)(e[-+]?\d+)?|\.inf)|\.nan", re.IGNORECASE)


def read_yaml(path: Path | str) -> dict[str, Any]:
    """The mapping that a YAML file holds. Keys are always text."""
    # Text copied from a web page has no-break spaces, which YAML would take as part of a key.
    text = read_text(path, LIMIT_BYTES).replace("\u00a0", " ")
    try:
        document = yaml.load(text, _Loader)
    except ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(f"{path}, line {line}: remove the unprintable character.") from None
    except yaml.MarkedYAMLError as error:
        raise InputError(f"{path}, {_explain(error, text)}") from None
    if not isinstance(document, dict):
        found = {type(None): "nothing", list: "a list"}.get(type(document), "a single value")
        raise InputError(
            f"{path}, line {_first_line(text)}: expected 'key: value' lines but found {found}. "
            "Write one key a line, with a space after its colon."
        )
    return document


def parse_value(text: str) -> Any:
    """A command-line value as YAML, or the text itself where YAML would refuse or shorten it."""
    try:
        node = yaml.compose(text, _Loader)
        if node is None or "#" in text[node.end_mark.index :]:
            return text
        return yaml.load(text, _Loader)
    except yaml.YAMLError:
        return text


class _RefusedError(yaml.MarkedYAMLError):
    """Well-formed YAML that instar does not take. The problem includes the fix."""

    def __init__(self, problem: str, mark: Any) -> None:
        super().__init__(problem=problem, problem_mark=mark)


class _Loader(yaml.SafeLoader):
    """Plain data only, with unique keys and a bounded size once aliases are expanded."""

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self._depth = 0
        self._values = 0
        self._extents: dict[yaml.Node, tuple[int, int]] = {}

    def fetch_more_tokens(self) -> None:
        try:
            super().fetch_more_tokens()
        except (ValueError, OverflowError):
            raise _RefusedError("not a valid escape. Use single quotes.", self.get_mark()) from None

    def resolve(self, kind: Any, value: Any, implicit: Any) -> str:
        tag = super().resolve(kind, value, implicit)
        if kind is not yaml.ScalarNode or not implicit[0]:
            return tag
        if _INT.fullmatch(value):
            return _TAG + "int"
        if _FLOAT.fullmatch(value):
            return _TAG + "float"
        return tag if tag.removeprefix(_TAG) in ("null", "bool", "merge") else _TAG + "str"

    def compose_node(self, parent: Any, index: Any) -> Any:
        event = self.peek_event()
        self._check_limits(0, event.start_mark)
        self._depth += 1
        before = self._values
        node: Any = super().compose_node(parent, index)
        self._depth -= 1
        if not isinstance(event, yaml.AliasEvent):
            self._values += 1
            height = 1 + max((self._extents[child][1] for child in _children(node)), default=0)
            self._extents[node] = (self._values - before, height)
            _check_keys(node)
        elif node in self._extents:
            self._values += self._extents[node][0]
        else:
            raise _RefusedError("this alias contains itself. Remove it.", event.start_mark)
        self._check_limits(self._extents[node][1], event.start_mark)
        return node

    def _check_limits(self, height: int, mark: Any) -> None:
        if self._depth + height > LIMIT_DEPTH:
            raise _RefusedError(f"nested more than {LIMIT_DEPTH} deep. Flatten it.", mark)
        if self._values > LIMIT_VALUES:
            raise _RefusedError(
                f"more than {LIMIT_VALUES:,} values, counting aliases in full. Shorten it.", mark
            )

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Hashable, Any]:
        self.flatten_mapping(node)
        return {key.value: self.construct_object(value, deep) for key, value in node.value}

    def construct_object(self, node: yaml.Node, deep: bool = False) -> Any:
        tag = node.tag.replace(_TAG, "!!")
        if node.tag not in _PLAIN_TAGS:
            raise _RefusedError(f"the tag {tag} is not supported. Remove it.", node.start_mark)
        try:
            if tag == "!!int":
                return int(node.value, 0 if re.search("[xo]", node.value) else 10)
            return super().construct_object(node, deep=True)
        except (ValueError, LookupError, TypeError, AttributeError):
            raise _RefusedError(f"not a valid {tag}. Correct it.", node.start_mark) from None


def _children(node: yaml.Node) -> list[yaml.Node]:
    if isinstance(node, yaml.MappingNode):
        return [value for _, value in node.value]
    return node.value if isinstance(node, yaml.SequenceNode) else []


def _check_keys(node: yaml.Node) -> None:
    lines: dict[str, int] = {}
    for key, _ in node.value if isinstance(node, yaml.MappingNode) else []:
        if not isinstance(key, yaml.ScalarNode):
            raise _RefusedError("a key must be plain text. Put it in quotes.", key.start_mark)
        if key.value in lines:
            raise _RefusedError(
                f"'{key.value}' is already set on line {lines[key.value]}. Keep one of the two.",
                key.start_mark,
            )
        lines[key.value] = key.start_mark.line + 1


def _explain(error: yaml.MarkedYAMLError, text: str) -> str:
    line = error.problem_mark.line + 1 if error.problem_mark else 1
    if isinstance(error, _RefusedError):
        return f"line {line}: {error.problem}"
    if "\t" in text.split("\n")[line - 1]:
        return f"line {line}: YAML does not allow a tab here. Use spaces."
    context = ""
    if error.context and error.context_mark:
        context = f" ({error.context} on line {error.context_mark.line + 1})"
    return f"line {line}: {error.problem}{context}. Check the indentation, brackets and quotes."


def _first_line(text: str) -> int:
    found = re.search(r"^ *[^#\s]", text, re.MULTILINE)
    return text.count("\n", 0, found.start()) + 1 if found else 1
