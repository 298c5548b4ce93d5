import csv
import gzip
import io
from collections import Counter

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from instar.core.errors import InputError
from instar.importers.tables import LIMIT_BYTES, normalise, read_table

HEADER = "front_m,left_m,action\n"
BODY = "1.687,0.445,Turn-Right\n2.5,-1e-3,Forward\n3,4.25,Forward\n"
FORMS = {
    "clean": lambda text: text,
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "semicolons": lambda text: text.replace(",", ";"),
    "tabs": lambda text: text.replace(",", "\t"),
    "bars": lambda text: text.replace(",", " | "),
    "spaces": lambda text: text.replace(",", "   "),
    "spaces and decimal commas": lambda text: text.replace(",", " ").replace(".", ","),
    "title": lambda text: "Sonar log\n" + text,
    "padded title": lambda text: "Sonar log,,\n,,\n" + text,
    "comments": lambda text: '# a 5" wheel\n' + text.replace("Right\n", "Right\n% lap 2\n"),
    "declared": lambda text: "sep=:\n" + text.replace(",", ":"),
    "empty rows": lambda text: text.replace("\n", "\n\n,,\n"),
    "empty columns": lambda text: "".join(f",{line},,\n" for line in text.splitlines()),
    "quotes": lambda text: '"' + text.replace(",", '", "').replace("\n", '"\n"')[:-1],
    "spelling": lambda text: text.upper().replace("_", " ").replace("N-R", "N _R"),
    "cell over two lines": lambda text: text.replace("Turn-Right", '"Turn\nRight"'),
    "true minus": lambda text: text.replace(",-", ",\u2212"),
}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "log.csv"

    def read(text):
        path.write_bytes(text.encode())
        return read_table(path)

    return read


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("header", [HEADER, ""], ids=["header", "bare"])
def test_every_form_gives_the_clean_result(read, form, header):
    table = read(FORMS[form](header + BODY))
    assert table.names == (["front-m", "left-m", "action"] if header else None)
    assert (len(table), table.width) == (3, 3)
    assert table.numbers(0).tolist() == [1.687, 2.5, 3]
    assert table.numbers(-2).tolist() == [0.445, -0.001, 4.25]
    assert table.labels(-1) == ["turn-right", "forward", "forward"]


@pytest.mark.parametrize(
    "top", ["Rate,20\n" + HEADER, HEADER + "m,[m],\n", HEADER + "-,m,text\n", "# " + HEADER]
)
def test_names_are_found_among_metadata_units_and_comments(read, top):
    assert read(top + BODY).numbers("Front M").tolist() == [1.687, 2.5, 3]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("a;b\n1,687;x\n2,332;y\n", [1.687, 2.332]),
        ("a;b\n1.234,5;x\n0,5;y\n", [1234.5, 0.5]),
        ('a,b\n"1,234.5",x\n"1,000,000",y\n', [1234.5, 1e6]),
        ('a,b\n"0,5",x\n"1,250",y\n', [0.5, 1.25]),
        ('a,b\n"1,234.5",x\n"1,250",y\n', [1234.5, 1250]),
        ("a\n1.5\n(2.5)\n3.5-\n", [1.5, -2.5, -3.5]),
        ("a\n\x1b[31m1.5\x1b[0m\n", [1.5]),
        ("a\n1.5\n2.5\n", [1.5, 2.5]),
        ("a,Na\n1,2\n", [1]),
    ],
)
def test_numbers_are_read_in_the_way_that_the_table_writes_them(read, text, values):
    assert read(text).numbers("a").tolist() == values


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no rows of numbers"),
        (HEADER, "no rows of numbers"),
        ("TOA5,6843\nTIMESTAMP,Ux\nTS,m/s\n,Smp\n", "a TOA5 header and no data"),
        (HEADER + BODY + "1,2\n" + BODY, "line 5: expected 3 cells but found 2"),
        (HEADER + BODY + "1,2,a,b\n", "line 5: expected 3 cells but found 4"),
        ("1.6\n" + BODY, "line 1: expected 3 cells but found 1"),
        ("1.6 turn hard left\n1 a\n2 b\n3 c\n", "line 1: expected 2 cells but found 4"),
        ("1.6x,0.4,Forward\n" + BODY, "line 1, column 1: '1.6x' is not a finite number"),
        ("#DIV/0!,#REF!,Forward\n" + BODY, "line 1, column 1: '#DIV/0!'"),
        (",,Forward\n" + BODY, "line 1, column 1: the blank cell"),
        (HEADER + BODY + "inf,1,a\n", r"line 5, column 1 \(front_m\): 'inf'"),
        (HEADER + BODY + "1_0,1,a\n", "'1_0' is not a finite number"),
        (HEADER + BODY + "NAN,1,a\n", "'NAN' is a missing value"),
        (HEADER + "oops,oops,Forward\n" + BODY, "line 1 and line 2 both look like column names"),
        ("1,2\n" + HEADER + BODY, "line 1: this looks like data"),
        (HEADER + '1,2,"a\n' + BODY, "line 2: a quoted cell does not end"),
        (HEADER + '1,2,"a\n3,4,"b"\n' + BODY, "line 2: a quoted cell does not end"),
        ("x,y\n1,5,2,5\n3,5,4,5\n", "2 column names above rows of 4 cells"),
        ("x\n1,5\n2,5\n", "decimal commas"),
        ("0,1,2\n0.5,0.6,0.7\n0.5,0.6,0.7\n", "may be column names or data"),
        ("a\tb\n1,234\t0.5\n", "'1,234' may have a decimal mark or a thousands separator"),
        ("a;b\n1.234;0,5\n", "'1.234' may have a decimal mark or a thousands separator"),
    ],
)
def test_a_doubtful_row_is_named_and_never_dropped(read, text, message):
    with pytest.raises(InputError, match=rf"log\.csv.*{message}"):
        read(text).numbers(0)


@pytest.mark.parametrize(
    ("text", "column", "message"),
    [
        (HEADER + BODY, "left", "Did you mean 'left_m'"),
        (BODY, "left", "has no header"),
        (BODY, 3, "at least 4 columns but has 3"),
        (BODY, -4, "at least 4 columns but has 3"),
        ("x,X\n1,2\n", "x", "several columns named 'x'"),
    ],
)
def test_a_column_that_is_not_there_is_explained(read, text, column, message):
    with pytest.raises(InputError, match=message):
        read(text).numbers(column)


@pytest.mark.parametrize("title", ["", "Mast 2\n"])
@pytest.mark.parametrize("notes", ['"TS","m/s"\n"","Smp"\n', ""])
def test_a_logger_file_keeps_every_row_after_editing(read, title, notes):
    top = title + '"TOA5","6843","CR3000"\n"TIMESTAMP","Ux"\n' + notes
    assert read(top + '"12:45",1.5\n"12:46",2\n"12:47",3\n').numbers("ux").tolist() == [1.5, 2, 3]


def test_missing_values_become_nan_on_request(read):
    table = read('t,u\n1,\n2,"NAN"\n3,0.5\n4,n/a\n')
    np.testing.assert_equal(table.numbers("u", missing_ok=True), [np.nan, np.nan, 0.5, np.nan])


def test_lines_count_everything_in_the_file(read):
    assert read('sep=,\n# note\nx,y\n\n1,"a\nb"\n2,c\n').lines == [5, 7]


def test_a_commented_out_row_is_reported(read, caplog):
    assert len(read(BODY + "#1,2,Forward\n")) == 3
    assert "skipped 1 commented rows, from line 4" in caplog.text


@pytest.mark.parametrize(
    ("ending", "said"),
    [
        ("Total,7,\nMean,2.4,\n", "'Total' on line 5 is a summary"),
        ("End of log\n", "line 5 is a summary or a footer"),
        ("1.2,0.\n", "the last line, 5, is cut off"),
        ('1.2,0.3,"Forw', "the last line, 5, is cut off"),
        ("1.2,0\0\0\0\0", "the last line, 5, is cut off"),
        (HEADER, "the header comes again on line 5"),
    ],
)
def test_what_is_not_data_is_left_out_with_one_warning(read, caplog, ending, said):
    assert read(HEADER + BODY + ending).numbers(0).tolist() == [1.687, 2.5, 3]
    assert [said in message for message in caplog.messages] == [True]


@pytest.mark.parametrize(
    ("row", "last", "kept"),
    [
        ("1,0.25", "2,0.2", False),
        ("1,0.25", "2,-", False),
        ("1,0.25", "2,0.20", True),
        ("1,Forward", "2,Forw", False),
        ("1,Forward", "2,Back", True),
    ],
)
def test_a_file_that_ends_in_its_last_cell_loses_only_that_row(read, row, last, kept):
    assert len(read("a,b\n" + f"{row}\n" * 30 + last)) == 30 + kept


def test_a_compressed_table_is_read_up_to_where_it_is_cut(tmp_path, caplog):
    packed = gzip.compress("".join(f"{n},{n * n}\n" for n in range(4000)).encode())
    (tmp_path / "whole.gz").write_bytes(packed)
    (tmp_path / "cut.gz").write_bytes(packed[: len(packed) // 2])
    assert len(read_table(tmp_path / "whole.gz")) == 4000
    assert not caplog.text
    cut = read_table(tmp_path / "cut.gz")
    assert 1000 < len(cut) < 3000
    assert cut.numbers(1).tolist() == [n * n for n in range(len(cut))]
    assert "cut short" in caplog.text


def test_a_table_that_unpacks_past_the_limit_is_refused(tmp_path):
    (tmp_path / "bomb.gz").write_bytes(gzip.compress(b"0" * 2**24, 1) * 5)
    with pytest.raises(InputError, match="once it is unpacked"):
        read_table(tmp_path / "bomb.gz")


def test_an_oversized_table_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(LIMIT_BYTES + 1)
    with pytest.raises(InputError, match="over the limit"):
        read_table(tmp_path / "huge.csv")


def test_spellings_of_a_label_meet():
    assert {normalise(text) for text in (" Move  Forward", "MOVE_-forward")} == {"move-forward"}


def test_the_sonar_data_set_has_its_published_class_counts(data):
    table = read_table(data / "wall_following/sensor_readings_24.data")
    assert (table.names, table.width) == (None, 25)
    assert Counter(table.labels(-1)) == {
        "move-forward": 2205,
        "slight-right-turn": 826,
        "sharp-right-turn": 2097,
        "slight-left-turn": 328,
    }


@pytest.mark.parametrize(
    ("name", "header_lines", "column", "index"),
    [
        ("wind/TOA5_2012_06_07_1245.dat", 4, "Ux", 2),
        ("flight/flydra_tracks_moving.csv", 1, "x_m", 3),
        ("olfaction/drosophila_pn_va3_spikes.csv", 1, "time_s", 3),
    ],
)
def test_real_tables_read_as_numpy_reads_them(data, name, header_lines, column, index):
    expected = np.loadtxt(data / name, delimiter=",", skiprows=header_lines, usecols=index)
    np.testing.assert_array_equal(read_table(data / name).numbers(column), expected)


finite = st.floats(allow_nan=False, allow_infinity=False)


@given(
    rows=st.lists(st.tuples(finite, finite, st.sampled_from(["a", "b c", 'd,"e";'])), min_size=1),
    delimiter=st.sampled_from(",;\t|"),
    header=st.booleans(),
)
@example(rows=[(0, 0, "a"), (0, 0, "b c"), (0, 0, "d,e")], delimiter="\t", header=False)
def test_what_the_csv_module_writes_is_read_back(read, rows, delimiter, header):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(
        [("x", "y", "label"), *rows] if header else rows
    )
    table = read(text.getvalue())
    found = zip(table.numbers(0), table.numbers(1), table.labels(2), strict=True)
    assert list(found) == [(x, y, normalise(label)) for x, y, label in rows]


@given(st.lists(st.sampled_from([*'012,,;\t\n\n\n ."#-x', "nan", "m", "TOA5", "sep="])))
def test_any_text_gives_a_table_or_a_message_that_names_the_file(read, pieces):
    try:
        table = read("".join(pieces))
        outcome = len(table.labels(-1)) == len(table.numbers(0, missing_ok=True)) == len(table) > 0
    except InputError as error:
        outcome = "log.csv" in str(error)
    assert outcome
