"""Inner loops for Numba, on bare pointers. Imported only on a cache miss; see `joint.kernel`."""
