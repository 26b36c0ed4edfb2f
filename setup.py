"""Build the machine-integer kernel. The package also runs without it, more slowly."""

from Cython.Build import cythonize
from setuptools import Extension, setup

kernel = cythonize(
    [Extension("sage_hyperlat.forms._kernel", ["sage_hyperlat/forms/_kernel.py"])],
    build_dir="build/cython",
    compiler_directives={"language_level": 3, "overflowcheck": True, "annotation_typing": False},
)
for extension in kernel:
    extension.optional = True

setup(license="GPL-2.0-or-later", ext_modules=kernel)
