"""LAPACK without Python's lock. scipy's wrappers hold it, but ctypes can call the routines that scipy exports."""

import ctypes
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy import LowLevelCallable
from scipy.linalg import cython_lapack


@cache
def _address(routine: str) -> int:
    capsule, api = LowLevelCallable.from_cython(cython_lapack, routine).function, ctypes.pythonapi
    name = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", api))(capsule)
    pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(("PyCapsule_GetPointer", api))
    return pointer(capsule, name)


def _call(routine: str, *arguments: bytes | int | NDArray) -> None:
    """Call a routine in double precision, whose last argument, left out here, reports failure."""
    kind = np.dtype(np.complex128 if routine.startswith("z") else np.float64)

    def pointer(value: bytes | int | NDArray) -> object:
        if not isinstance(value, np.ndarray):
            return ctypes.pointer(ctypes.c_int(value)) if isinstance(value, int) else value
        if value.dtype != kind or value.ndim != 2 or not value.flags.c_contiguous:
            raise ValueError(f"a matrix must be contiguous and {kind}")
        return value.ctypes.data

    function = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * (len(arguments) + 1))(_address(routine))
    info = ctypes.pointer(ctypes.c_int())
    function(*map(pointer, arguments), info)
    if info[0]:
        raise np.linalg.LinAlgError(f"{routine} found a singular or indefinite matrix")


def invert_lower(matrix: NDArray[np.complex128]) -> None:
    """Invert a lower triangular matrix, in place. To LAPACK, which reads it transposed, it is an upper one."""
    if matrix.shape != (len(matrix),) * 2:
        raise ValueError("the matrix must be square")
    _call("ztrtri", b"U", b"N", len(matrix), matrix, len(matrix))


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
