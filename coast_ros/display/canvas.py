"""Markers that RViz will show: each has a frame, a colour with alpha, and an id of its own."""

import time
from collections import Counter
from functools import lru_cache

import numpy as np
from geometry_msgs.msg import Point
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker

from coast_core.model.pose import Array, Pose
from coast_core.model.shapes import Box, Cloud, Cylinder, Mesh, Parts, Shape, Sphere
from coast_core.replay.thinning import coarse_cloud, coarse_mesh
from coast_core.robot.links import MeshFile
from coast_ros.conversions import pose_to_ros

Color = tuple[float, float, float, float]

OWN_MATERIALS: Color = (0.0, 0.0, 0.0, 0.0)  # RViz then leaves a mesh file's colours as they are
_REPEAT_SECONDS = 10.0  # for which a deletion is sent again, in case RViz skipped it
_SPACE_WIDTH = 0.5  # of the letters' height
# rclpy passes a marker's points one by one, in every message.
_MOST_TRIANGLES = 4_000
_MOST_POINTS = 12_000
_POINT_SIZE = 0.008


def faded(color: Color, alpha: float) -> Color:
    return (color[0], color[1], color[2], alpha)


class Canvas:
    """A layer is a marker namespace, which RViz lets the user switch off."""

    def __init__(self, frame: str) -> None:
        self.markers: list[Marker] = []
        self._frame = frame
        self._counts: Counter[str] = Counter()

    def shape(self, layer: str, shape: Shape | MeshFile, pose: Pose, color: Color, grow: float = 0.0) -> None:
        """`grow` adds that many metres to each size of a primitive, so that it covers a copy of itself."""
        match shape:
            case Box(size):
                self._add(layer, Marker.CUBE, pose, np.add(size, grow), color)
            case Cylinder(radius, height):
                self._add(layer, Marker.CYLINDER, pose, np.add((2 * radius, 2 * radius, height), grow), color)
            case Sphere(radius):
                self._add(layer, Marker.SPHERE, pose, np.full(3, 2 * radius + grow), color)
            case Mesh(vertices):
                scale = 1 + grow / np.ptp(vertices, axis=0).max() if grow else 1.0
                marker = self._add(layer, Marker.TRIANGLE_LIST, pose, np.full(3, scale), color)
                marker.points = _corners(shape)
            case Parts(parts):
                for part in parts:
                    placed = Pose.from_matrix(pose.matrix @ part.pose.matrix)
                    self.shape(layer, part.shape, placed, color, grow)
            case Cloud():
                dot = np.array([1, 1, 0]) * (_POINT_SIZE + grow)
                marker = self._add(layer, Marker.POINTS, pose, dot, color)
                marker.points = _points(coarse_cloud(shape, _MOST_POINTS).points)
            case MeshFile():
                marker = self._add(layer, Marker.MESH_RESOURCE, pose, np.array(shape.scale), color)
                marker.mesh_resource = shape.url
                marker.mesh_use_embedded_materials = color == OWN_MATERIALS

    def line(self, layer: str, points: Array, width: float, color: Color) -> None:
        marker = self._add(layer, Marker.LINE_STRIP, Pose(), np.array([width, 0.0, 0.0]), color)
        marker.points = _points(points)

    def text(self, layer: str, text: str, position: Array, height: float, color: Color) -> None:
        scale = np.array([_SPACE_WIDTH * height, 0.0, height])  # x is the width of a space, and must not be 0
        x, y, z = position.tolist()
        self._add(layer, Marker.TEXT_VIEW_FACING, Pose((x, y, z)), scale, color).text = text

    def _add(self, layer: str, kind: int, pose: Pose, scale: Array, color: Color) -> Marker:
        # The stamp stays zero, so that a latched marker never falls out of tf's history.
        marker = Marker(ns=layer, id=self._counts[layer], type=kind, pose=pose_to_ros(pose))
        marker.header.frame_id = self._frame
        marker.scale.x, marker.scale.y, marker.scale.z = map(float, scale)
        marker.color = ColorRGBA(**dict(zip("rgba", map(float, color), strict=True)))
        self._counts[layer] += 1
        self.markers.append(marker)
        return marker


class Eraser:
    """Deletes the markers that a picture has lost. After DELETEALL, RViz would rebuild every mesh."""

    def __init__(self, frame: str) -> None:
        self._frame = frame
        self._shown: set[tuple[str, int]] = set()
        self._lost: dict[tuple[str, int], float] = {}

    def deletions(self, picture: list[Marker]) -> list[Marker]:
        now, shown = time.monotonic(), {(marker.ns, marker.id) for marker in picture}
        lost = self._lost | dict.fromkeys(self._shown - shown, now)
        self._lost = {key: at for key, at in lost.items() if key not in shown and now < at + _REPEAT_SECONDS}
        self._shown = shown
        header = Header(frame_id=self._frame)
        return [
            Marker(header=header, ns=layer, id=number, action=Marker.DELETE) for layer, number in self._lost
        ]


def _points(rows: Array) -> list[Point]:
    return [Point(x=x, y=y, z=z) for x, y, z in rows.tolist()]


@lru_cache(maxsize=64)
def _corners(mesh: Mesh) -> list[Point]:
    mesh = coarse_mesh(mesh, _MOST_TRIANGLES)
    vertices = _points(mesh.vertices)
    return [vertices[index] for index in mesh.triangles.ravel().tolist()]
