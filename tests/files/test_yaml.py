import json

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from instar.core.errors import InputError
from instar.files.yaml import LIMIT_BYTES, parse_value, read_yaml, to_yaml

ALIAS_BOMB = "a0: &a0 [x]\n" + "".join(
    f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12)
)
ALIAS_CHAIN = "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(50))


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("yaml") / "run.yaml"

    def read(text, encoding="utf-8"):
        path.write_bytes(text.encode(encoding))
        return read_yaml(path)

    return read


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1e-3", 0.001),
        ("-.5", -0.5),
        ("2.", 2.0),
        ("010", 10),
        ("0x1F", 31),
        ("10_000", 10000),
        ("1:30", "1:30"),
        ("2024-13-45", "2024-13-45"),
        ("'1e-3'", "1e-3"),
        ("'a #b'", "a #b"),
        ("off", False),
        ("Yes", True),
        ("y", "y"),
        ("'no'", "no"),
        ("!!str on", "on"),
        ("=", "="),
        ("null", None),
        ("[1, 2E2]", [1, 200.0]),
        ("{on: 1, 2: b}", {"on": 1, "2": "b"}),
    ],
)
def test_a_value_means_the_same_in_a_file_and_on_the_command_line(read, text, value):
    assert repr(read(f"key: {text}")["key"]) == repr(parse_value(text)) == repr(value)


@pytest.mark.parametrize("text", ["", "run #2.yaml", "#ff0000", "[1, 2", "*.csv", "@home", "!x"])
def test_a_command_line_value_that_yaml_would_spoil_stays_as_typed(text):
    assert parse_value(text) == text


def test_a_merged_key_can_be_overridden(read):
    assert read("a: &a {x: 1, y: 2}\nb: {<<: *a, y: 3}")["b"] == {"x": 1, "y": 3}


def test_a_declared_version_changes_no_meaning(read):
    assert read("%YAML 1.1\n---\na: [010, 1:30, n]") == {"a": [10, "1:30", "n"]}


def test_text_pasted_from_a_web_page_into_notepad_is_read(read):
    assert read("a:\r\n\u00a0\u00a0b:\u00a01\r\n", "utf-16") == {"a": {"b": 1}}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a:\n  b: 1\n  b: 2", "line 3: 'b' is already set on line 2"),
        ("# note\n- a", "line 2: expected 'key: value' lines but found a list"),
        ("a:1", "a space after its colon"),
        ("", "found nothing"),
        ("a:\n\tb: 1", "line 2: YAML does not allow a tab"),
        ("a: [1\nb: 2", "line 2: .*flow sequence on line 1"),
        ("a: 1\n---\nb: 2", "line 2: but found another document"),
        ("a: 1\nb: \x7f", "line 2: remove the unprintable"),
        ("a: !!python/name:os.getcwd", "line 1: the tag !!python/name:os.getcwd is not supported"),
        ("a: !!bool maybe", "line 1: not a valid !!bool"),
        ('a: "\\UFFFFFFFF"', "line 1: not a valid escape"),
        ("[a]: 1", "a key must be plain text"),
        ("a: &a [*a]", "nested more than 32"),
        pytest.param("a: " + "9" * 5000, "not a valid !!int", id="long number"),
        pytest.param("a: " + "[" * 40 + "]" * 40, "nested more than 32", id="nesting"),
        pytest.param("- " * 2000, "nested more than 32", id="past Python's stack"),
        pytest.param(ALIAS_CHAIN, "nested more than 32", id="alias chain"),
        pytest.param(ALIAS_BOMB, "more than 100,000 values", id="alias bomb"),
        pytest.param("#" * (LIMIT_BYTES + 1), "over the limit", id="size"),
    ],
)
def test_a_bad_file_is_refused_with_its_place(read, text, message):
    with pytest.raises(InputError, match=rf"run\.yaml.*{message}"):
        read(text)


words = st.text(st.characters(min_codepoint=32, max_codepoint=0x2FF), max_size=8)
values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(-1e30, 1e30) | words,
    lambda inner: st.lists(inner) | st.dictionaries(words, inner),
    max_leaves=8,
)


@given(st.dictionaries(words, values, max_size=4))
def test_json_is_read_as_the_json_module_wrote_it(read, document):
    assert read(json.dumps(document)) == document


def test_what_is_written_means_the_same_to_us_and_to_pyyaml(read):
    shared = [1e-05, 2e20, -0.0, 7, None, True]
    texts = ["yes", "Off", "1e3", "010", "2024-05-03", "", "côté #1", "- a: 1\n  b: " + "2 " * 99]
    document = {"z": shared, "on": {"again": shared}, "a": texts}
    text = to_yaml(document)
    assert repr(read(text)) == repr(yaml.safe_load(text)) == repr(document)
    assert "*" not in text


@given(st.lists(st.sampled_from([*"a1-[]{},?#'\"\n\t |", ": ", "&a ", "*a", "<<", "!!map "])))
def test_any_text_gives_a_mapping_or_a_message_with_a_line(read, pieces):
    try:
        outcome = isinstance(read("".join(pieces)), dict)
    except InputError as error:
        outcome = "run.yaml, line" in str(error)
    assert outcome
