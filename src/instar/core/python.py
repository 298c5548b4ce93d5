"""Starting another Python, in which no folder of the working folder can hide a package."""

import sys

_FORGET_FOLDER = "import sys; del sys.path[0]; "  # what -P does, from Python 3.11 on


def run_code(code: str) -> list[str]:
    if sys.version_info >= (3, 11):
        return [sys.executable, "-P", "-c", code]
    return [sys.executable, "-c", _FORGET_FOLDER + code]


def run_module(name: str) -> list[str]:
    """Its fourth word is the module, so that `ps` and `pkill` tell such processes apart."""
    if sys.version_info >= (3, 11):
        return [sys.executable, "-P", "-m", name]
    return [*run_code("import runpy; runpy.run_module(sys.argv.pop(1), None, '__main__')"), name]
