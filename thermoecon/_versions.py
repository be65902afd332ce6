"""The versions that a result depends on."""

import platform
from importlib.metadata import version

from thermoecon import __version__


def package_versions() -> dict[str, str]:
    packages = ("pyomo", "idaes-pse", "casadi", "highspy", "numpy", "scipy", "pandas")
    return {"thermoecon": __version__, "python": platform.python_version()} | {name: version(name) for name in packages}
