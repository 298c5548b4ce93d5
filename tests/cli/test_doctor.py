import os

from instar.cli import doctor


def test_a_system_package_built_for_another_numpy_is_found(tmp_path):
    (tmp_path / "h5py.py").write_text("raise ValueError('numpy.dtype size changed')")
    (check,) = (check for check in doctor._CHECKS if "NIR" in check.name)
    result = doctor._try(check, os.environ | {"PYTHONPATH": str(tmp_path)})
    assert (result["ok"], result["detail"]) == (False, "numpy.dtype size changed")
    assert "'numpy<2'" in result["cure"]
