import numpy as np
import pytest

from instar.core.errors import InputError
from instar.importers.distances import read_distances


@pytest.fixture
def read(tmp_path):
    def read(text, **chosen):
        (tmp_path / "d.csv").write_text(text)
        samples, labels = read_distances(tmp_path / "d.csv", chosen.items())
        return samples.round(9).tolist(), labels.tolist()

    return read


@pytest.mark.parametrize(
    "text",
    [
        "1.5,0.6,Move-Forward\n0.7,0.4,Sharp-Right-Turn\n",
        "class,SD_left,SD_front\nMove-Forward,0.6,1.5\nSharp-Right-Turn,0.4,0.7\n",
        "Left (cm),Front (mm),action,note\n60,1500,Move-Forward,a\n40,700,Sharp-Right-Turn,b\n",
        "front,left,label\ncm,cm,\n150,60,Move-Forward\n,3,Move-Forward\n70,40,Sharp-Right-Turn\n",
        ",V2,V1,Class\n0,0.6,1.5,Move-Forward\n1,0.4,0.7,Sharp-Right-Turn\n",
        "d_front,d_side,y\n1.5,0.6,Move-Forward\n0.7,0.4,Sharp-Right-Turn\n",
        "time,a,b,c\n0,1.5,0.6,Move-Forward\n1,0.7,0.4,Sharp-Right-Turn\n",
        "front,right,label\n1.5,0.6,Move-Forward\n0.7,0.4,Sharp-Left-Turn\n",
    ],
)
def test_each_layout_gives_the_front_and_then_the_walls_side(read, text):
    assert read(text) == ([[1.5, 0.6], [0.7, 0.4]], [0, 2])


def test_a_ring_of_sonars_is_ordered_by_number_and_mirrored_about_the_front(read):
    header = ",".join(["label", *(f"US{n}" for n in range(24, 0, -1))])
    row = ",".join(str(n / 10) for n in range(24, 0, -1))
    (ring,), _ = read(f"{header}\nSharp-Right-Turn,{row}\n")
    assert ring == pytest.approx(np.arange(1, 25) / 10)
    (mirrored,), _ = read(f"{header}\nSharp-Left-Turn,{row}\n")
    assert (mirrored[12], mirrored[18], mirrored[6]) == (ring[12], ring[6], ring[18])


def test_a_setting_names_the_columns(read):
    text = "a,b,c,d\n60,9,1.5,Move-Forward\n"
    with pytest.raises(InputError, match=r"training.columns.front"):
        read(text)
    assert read(text, front="c", left="a [cm]") == ([[1.5, 0.6]], [0])


def test_centimetres_with_no_unit_earn_a_warning(read, caplog):
    read("front,left,label\n150,60,Move-Forward\n")
    assert "the usual distance is 105 m" in caplog.text
