"""Inner loops for Numba, on bare pointers. Imported only on a cache miss; see `cultures.kernel`."""

from verhulst.cultures.structure import Wells
from verhulst.engine.compiled.tools import declare_structure

declare_structure(Wells)
