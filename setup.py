"""Build the machine-integer kernel. The package also runs without it, more slowly."""

from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

modules = [path.with_suffix("") for path in sorted(Path("sage_hyperlat/linear/kernel").rglob("*.pxd"))]
kernel = cythonize(
    # Hashes wrap around, so signed integers have to. All else is checked, at once or by a bound.
    [Extension(".".join(path.parts), [f"{path}.py"], extra_compile_args=["-O3", "-g0", "-fwrapv"]) for path in modules],
    build_dir="build/cython",
    compiler_directives={
        "language_level": 3,
        "overflowcheck": True,
        "infer_types": True,
        "annotation_typing": False,
        "wraparound": False,
        "initializedcheck": False,
    },
)
for extension in kernel:
    extension.optional = True

setup(license="GPL-2.0-or-later", ext_modules=kernel, options={"build_ext": {"parallel": 2}})
