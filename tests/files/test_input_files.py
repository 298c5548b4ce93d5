import logging

from instar.files.input_files import natural_order, silence_readers
from instar.importers.anemometer import read_wind


def test_part_2_comes_before_part_10():
    assert sorted(["b_1", "a_10", "a_2"], key=natural_order) == ["a_2", "a_10", "b_1"]


def test_a_child_process_does_not_repeat_a_readers_warnings(tmp_path, caplog):
    (tmp_path / "w.csv").write_bytes(b"u,v,\xb0C\n1,2,3\n2,3,4\nTotal,5,7\n")
    read_wind(tmp_path / "w.csv", 20)
    assert len(caplog.messages) == 3  # of the encoding, the total and the missing time
    caplog.clear()
    try:
        silence_readers()
        read_wind(tmp_path / "w.csv", 20)
    finally:
        for name in [*logging.root.manager.loggerDict]:
            if name.startswith(("instar.files", "instar.importers")):
                logging.getLogger(name).setLevel(logging.NOTSET)
    assert not caplog.messages
