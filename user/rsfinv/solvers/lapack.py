"""LAPACK without Python's lock. scipy's wrappers hold it, but ctypes can call the routines that scipy exports."""

import ctypes

import numpy as np
from numpy.typing import NDArray
from scipy import LowLevelCallable
from scipy.linalg import cython_lapack


def _address(routine: str) -> int:
    capsule, api = LowLevelCallable.from_cython(cython_lapack, routine).function, ctypes.pythonapi
    name = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", api))(capsule)
    pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(("PyCapsule_GetPointer", api))
    return pointer(capsule, name)


_ztrtri = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 6)(_address("ztrtri"))


def invert_lower(matrix: NDArray[np.complex128]) -> None:
    """Invert a lower triangular matrix, in place. To LAPACK, which reads it transposed, it is an upper one."""
    if matrix.dtype != np.complex128 or not matrix.flags.c_contiguous or matrix.shape != (len(matrix),) * 2:
        raise ValueError("the matrix must be square, contiguous and complex128")
    size, info = (ctypes.pointer(ctypes.c_int(n)) for n in (len(matrix), 0))
    _ztrtri(b"U", b"N", size, matrix.ctypes.data, size, info)
    if info[0]:
        raise np.linalg.LinAlgError("the triangular matrix is singular")
