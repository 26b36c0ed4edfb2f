"""Isometry of integer lattices, and symmetry groups of hyperbolic lattices, for SageMath.

The public interface is the names in ``__all__``, those in ``catalog.__all__``, and the module ``errors``.
"""

from . import _runtime as _runtime  # Starts Sage, so it has to come first.

# isort: split
from . import catalog
from . import errors as errors
from ._tables import Table
from .borcherds import BorcherdsGroup, Chamber, borcherds_method
from .catalog.analysis import Analysis, analyze
from .classification.checker import verify
from .classification.result import Classification, classify
from .classification.three_tests import Verdict, cusp_test, overlattice_test, sublattice_test
from .cusps import ChamberCusp
from .entropy import Entropy
from .extensions import PrimitiveExtension, primitive_embedding, primitive_embeddings, primitive_extensions
from .groups import SymmetryGroup
from .k3 import EllipticFibration, K3AutomorphismGroup, K3Surface
from .lattice import HyperbolicLattice, Lattice

# The function ``isometry`` takes the place of the subpackage as an attribute.
from .operations import genus_representatives, is_isometric, isometry, weak_approximation
from .orthogonal import OrthogonalGroup
from .reading import read_lattices
from .symmetry.group_type import SymmetryType

__version__ = "0.1.0"

__all__ = [
    "Analysis",
    "BorcherdsGroup",
    "Chamber",
    "ChamberCusp",
    "Classification",
    "EllipticFibration",
    "Entropy",
    "HyperbolicLattice",
    "K3AutomorphismGroup",
    "K3Surface",
    "Lattice",
    "OrthogonalGroup",
    "PrimitiveExtension",
    "SymmetryGroup",
    "SymmetryType",
    "Table",
    "Verdict",
    "analyze",
    "borcherds_method",
    "catalog",
    "classify",
    "cusp_test",
    "genus_representatives",
    "is_isometric",
    "isometry",
    "overlattice_test",
    "primitive_embedding",
    "primitive_embeddings",
    "primitive_extensions",
    "read_lattices",
    "sublattice_test",
    "verify",
    "weak_approximation",
]
