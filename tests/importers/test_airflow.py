import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from instar.core.errors import InputError
from instar.importers.airflow import read_airflow

PARAVIEW = {"Points:0": 1, "Points:1": 2, "Points:2": 3, "U:0": 0.4, "U:1": -0.5, "U:2": 9, "p": 7}


def read(folder, text):
    (folder / "wind.csv").write_text(text)
    return read_airflow(folder / "wind.csv")


@settings(max_examples=15, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.permutations(list(PARAVIEW)))
def test_paraviews_columns_come_in_any_order(tmp_path, names):
    header, row = ",".join(f'"{n}"' for n in names), ",".join(str(PARAVIEW[n]) for n in names)
    field = read(tmp_path, f"{header}\n{row}\n{row}\n")
    assert (field.places_m[0], field.heights_m[0]) == (1 + 2j, 3)
    assert field.velocities_m_s[0] == 0.4 - 0.5j


@pytest.mark.parametrize(
    "text",
    [
        "x,y,u,v\n1,2,0.4,-0.5\n3,3,NAN,1\n",
        "1 2 0.4 -0.5\n3 3 NAN 1\n",
        "x [m],y [m],Wind_u[m/s],Wind_v[m/s]\n1,2,0.4,-0.5\n",
        "V (cm/s);U (cm/s);X (mm);Y_cm\n-50,0;40,0;1000;200\n",
        "x,y,u,v\nmm,mm,cm/s,cm/s\n1000,2000,40,-50\n3,3,-9999,1\n",
        "node, x-coordinate, y-coordinate, x-velocity, y-velocity\n1, 1e0, 2e0, 4e-1, -5e-1\n",
    ],
)
def test_spellings_units_and_gaps_give_the_same_field(tmp_path, text):
    field = read(tmp_path, text)
    assert [*field.places_m, *field.velocities_m_s] == pytest.approx([1 + 2j, 0.4 - 0.5j])


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("x,y,u,v\n1,2,0,0\n2,2,0,0\n", "every velocity is zero"),
        ("x,y,u,v\n1,2,1,\n2,2,1,\n", "Is a column empty"),
        ("x,y,u\n1,2,1\n", "It lacks v"),
        ("x,y,u,v\n1,2,1,1\n1,3,-120,1\n", "line 3: no indoor air"),
        ("x,y,u [ell/s],v\n1,2,1,1\n", "unit 'ell/s'"),
        ("1,2,3,4,5,6\n1,2,3,4,5,6\n", "names the columns"),
    ],
)
def test_a_bad_field_is_refused_with_its_cause(tmp_path, text, named):
    with pytest.raises(InputError, match=named):
        read(tmp_path, text)


def test_several_moments_in_one_field_earn_a_warning(tmp_path, caplog):
    read(tmp_path, "Time,x,y,u,v\n0,1,2,0.1,0\n5,1,2,0.4,0\n")
    assert "'Time' is ignored, but looks like a time" in caplog.text


def test_a_setting_names_the_columns(tmp_path):
    (tmp_path / "a.csv").write_text("p,q,r,s\n40,-50,1,2\n")
    chosen = {"x": "r", "y": "4", "u": "p [cm/s]", "v": "q [cm/s]"}
    field = read_airflow(tmp_path / "a.csv", chosen.items())
    assert [*field.places_m, *field.velocities_m_s] == pytest.approx([1 + 2j, 0.4 - 0.5j])
