"""Records with named fields, for kernels.

Compiled code cannot change a Python object, so its state lives in NumPy's structured arrays. A
subclass of `Record` declares the fields of one, in a form that readers and mypy can see:

    class Stop(Record):
        aisle: int
        depth_m: float

    stops = Stop.zeros(10)
    stops["depth_m"] = 2.5  # in Python, a column at a time
    stops[3].depth_m        # in a kernel, a record at a time
"""

import inspect
from collections.abc import Iterator
from typing import Annotated, Any, ClassVar, Protocol, Self, TypeVar, cast, overload

import numpy as np
from numpy.typing import NDArray

Key = np.uint64  # the annotation of a field that holds a hash
Long = Annotated[int, "64 bits"]  # that of a whole number that may be large
_NUMPY_TYPES = {Key: np.uint64, Long: np.int64, int: np.int32, float: np.float64, bool: np.bool_}

_Index = int | np.integer[Any]
_Record = TypeVar("_Record", bound="Record", covariant=True)


class Record:
    """The fields of a structured array. Subclasses only declare them, and have no instances."""

    dtype: ClassVar[np.dtype[Any]]

    def __init_subclass__(cls) -> None:
        annotations = inspect.get_annotations(cls)
        fields = [(name, np.dtype(_NUMPY_TYPES[kind])) for name, kind in annotations.items()]
        widest_first = sorted(fields, key=lambda field: -field[1].itemsize)
        cls.dtype = np.dtype(widest_first, align=True)

    @classmethod
    def zeros(cls, count: int) -> "RecordArray[Self]":
        """An array of that many records."""
        return cast("RecordArray[Self]", np.zeros(count, cls.dtype))

    @classmethod
    def grid(cls, rows: int, columns: int) -> "RecordGrid[Self]":
        """A two-dimensional array of records, all zero."""
        return cast("RecordGrid[Self]", np.zeros((rows, columns), cls.dtype))

    @classmethod
    def single(cls, **fields: float) -> "RecordArray[Self]":
        """An array of one record, which a kernel can change. Fields that are not given are zero."""
        array = cls.zeros(1)
        for name, value in fields.items():
            array[name] = value
        return array


class RecordArray(Protocol[_Record]):
    """The type of a one-dimensional structured array."""

    @overload
    def __getitem__(self, row: _Index, /) -> _Record: ...
    @overload
    def __getitem__(self, field: str, /) -> NDArray[Any]: ...
    @overload
    def __getitem__(self, rows: slice | NDArray[Any], /) -> Self: ...

    def __setitem__(self, where: Any, value: Any, /) -> None: ...
    def __len__(self) -> int: ...
    def __iter__(self) -> Iterator[_Record]: ...
    def __array__(self) -> NDArray[Any]: ...
    def copy(self) -> Self: ...


class RecordGrid(Protocol[_Record]):
    """The type of a two-dimensional structured array."""

    @overload
    def __getitem__(self, cell: tuple[_Index, _Index], /) -> _Record: ...
    @overload
    def __getitem__(self, row: _Index | tuple[_Index, slice], /) -> RecordArray[_Record]: ...
    @overload
    def __getitem__(self, field: str, /) -> NDArray[Any]: ...

    def __setitem__(self, where: Any, value: Any, /) -> None: ...
    def copy(self) -> Self: ...
    @property
    def shape(self) -> tuple[int, int]: ...
