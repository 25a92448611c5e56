"""Point clouds."""

from array import array

import numpy as np
from sensor_msgs.msg import PointCloud2, PointField

from coast_core.errors import InputError
from coast_core.model.pose import Array
from coast_core.model.shapes import without_gaps

_FLOATS = {PointField.FLOAT32: "f4", PointField.FLOAT64: "f8"}


def points_to_ros(points: Array) -> PointCloud2:
    fields = [
        PointField(name=name, offset=8 * index, datatype=PointField.FLOAT64, count=1)
        for index, name in enumerate("xyz")
    ]
    data = array("B", points.astype("<f8").tobytes())
    return PointCloud2(
        height=1,
        width=len(points),
        fields=fields,
        point_step=24,
        row_step=len(data),
        data=data,
        is_dense=True,
    )


def points_from_ros(message: PointCloud2) -> Array:
    """n x 3, in the cloud's own frame, without the points that a depth camera marks as missing."""
    fields = {field.name: field for field in message.fields}
    if not all(name in fields and fields[name].datatype in _FLOATS for name in "xyz"):
        raise InputError("a cloud needs the fields x, y and z, as FLOAT32 or FLOAT64")
    shape, step = (message.height, message.width), message.point_step
    row_step = max(message.row_step, message.width * step)  # some drivers leave it at zero
    if not all(shape):
        return np.empty((0, 3))
    order = ">" if message.is_bigendian else "<"
    try:
        if step < 12:
            raise ValueError
        columns = [
            np.ndarray(shape, order + _FLOATS[field.datatype], message.data, field.offset, (row_step, step))
            for field in (fields[name] for name in "xyz")
        ]
    except (ValueError, TypeError, OverflowError):
        problem = f"{len(message.data)} bytes are not {shape[0]} by {shape[1]} points of {step} bytes"
        raise InputError(f"the cloud's {problem}") from None
    with np.errstate(invalid="ignore"):
        points = np.stack(columns, axis=-1, dtype=float).reshape(-1, 3)
    return without_gaps(points)
