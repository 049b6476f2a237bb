"""LAPACK without Python's lock. scipy's wrappers hold it, but ctypes can call the routines that scipy exports."""

import ctypes
from functools import cache
from types import ModuleType

import numpy as np
from numpy.typing import NDArray
from scipy import LowLevelCallable
from scipy.linalg import cython_blas, cython_lapack


@cache
def _address(library: ModuleType, routine: str) -> int:
    capsule, api = LowLevelCallable.from_cython(library, routine).function, ctypes.pythonapi
    name = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", api))(capsule)
    pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(("PyCapsule_GetPointer", api))
    return pointer(capsule, name)


def _call(routine: str, *arguments: bytes | int | float | NDArray, library: ModuleType = cython_lapack) -> None:
    """Call a routine in double precision. LAPACK's last argument, left out here, reports failure."""
    kind = np.dtype(np.complex128 if routine.startswith("z") else np.float64)

    def pointer(value: bytes | int | float | NDArray) -> object:
        if isinstance(value, bytes):
            return value
        if not isinstance(value, np.ndarray):
            return ctypes.pointer(ctypes.c_int(value) if isinstance(value, int) else ctypes.c_double(value))
        if value.dtype != kind or value.ndim != 2 or not value.flags.c_contiguous:
            raise ValueError(f"a matrix must be contiguous and {kind}")
        return value.ctypes.data

    info = ctypes.pointer(ctypes.c_int())
    pointers = [*map(pointer, arguments), *[info] * (library is cython_lapack)]
    ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * len(pointers))(_address(library, routine))(*pointers)
    if info[0]:
        raise np.linalg.LinAlgError(f"{routine} found a singular or indefinite matrix")


def invert_lower(matrix: NDArray[np.complex128]) -> None:
    """Invert a lower triangular matrix, in place. To LAPACK, which reads it transposed, it is an upper one."""
    if matrix.shape != (len(matrix),) * 2:
        raise ValueError("the matrix must be square")
    _call("ztrtri", b"U", b"N", len(matrix), matrix, len(matrix))


def solve_normal(columns: NDArray[np.complex128], penalty: NDArray[np.complex128], rights: NDArray) -> None:
    """Replace each row of ``rights`` by (A^H A + penalty)^-1 times it, and overwrite the penalty, which is real.

    Each row of ``columns`` is a column of A.
    """
    size, count = columns.shape
    if penalty.shape != (size, size) or rights.shape[1:] != (size,):
        raise ValueError("the penalty and each right side must have a value for each column")
    _call("zherk", b"L", b"C", size, count, 1.0, columns, count, 1.0, penalty, size, library=cython_blas)
    penalty[np.diag_indices(size)] += 1e-11 * np.abs(penalty.diagonal()).max()  # definite despite rounding
    _call("zposv", b"L", size, len(rights), penalty, size, rights, size)


def factor_bands(bands: NDArray[np.float64]) -> None:
    """Replace a symmetric matrix by Cholesky's factor L. Both are held as bands: [j, k] is the entry [j + k, j]."""
    size, count = bands.shape
    _call("dpbtrf", b"L", size, count - 1, bands, count)


def solve_bands(factor: NDArray[np.float64], rights: NDArray[np.float64], transposed: bool = False) -> None:
    """Replace each row of ``rights`` by L^-1, or L'^-1, times it."""
    size, count = factor.shape
    if rights.shape[1:] != (size,):
        raise ValueError("each right side must be as long as the factor")
    _call("dtbtrs", b"L", b"T" if transposed else b"N", b"N", size, count - 1, len(rights), factor, count, rights, size)
