"""A URDF as objects: one for the links that are fixed together, and one for each drawer or door."""

import math
from dataclasses import dataclass, field, replace
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from xml.parsers import expat

import numpy as np

from coast_core.errors import InputError, unknown_name
from coast_core.files.urdf_links import Link, numbers, origin_of, read_link
from coast_core.model.pose import Array, Pose, apply
from coast_core.model.scene import JOINT_TYPES, Body, Joint, Scene
from coast_core.model.shapes import Part, Parts, bounds
from coast_core.model.validation import ShapeBudget, printable
from coast_core.text import read_text


@dataclass
class _Group:
    """Links that move as one. Their poses are in the frame of the first, and `pose` in that of the root."""

    name: str
    pose: Array
    joint: Joint | None = None
    links: list[tuple[Link, Array]] = field(default_factory=list)


def load_urdf(path: Path, name: str = "", *, rigid: bool = False) -> Scene:
    """The root's object comes first, under `name` or else the robot's. The others go by their links' names.

    `rigid` makes one object of all links, with every joint closed.
    """
    robot = _document(path)
    try:
        groups, warnings = _groups(robot, path.parent, name or robot.get("name") or path.stem, rigid)
        bodies = tuple(_body(group) for group in groups if any(link.parts for link, _ in group.links))
        if not bodies:
            raise InputError("no link has a <collision> or a <visual> shape")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return Scene(bodies, warnings=tuple(f"{path}: {warning}" for warning in warnings))


def _document(path: Path) -> Element:
    text = read_text(path)
    if "<xacro:" in text or "${" in text:
        import xacro

        try:
            text = xacro.process_file(str(path)).toxml()
        except Exception as error:  # xacro evaluates the file's expressions, which may raise anything
            raise InputError(f"xacro cannot expand {path}: {error}") from None
    # Without namespaces, as ROS reads it: many files use prefixes such as drake: that they never declare.
    builder, parser = ElementTree.TreeBuilder(), expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = builder.start, builder.end
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        raise InputError(f"{path} is not XML: {error}") from None
    if (robot := builder.close()).tag != "robot":
        raise InputError(f"{path} starts with <{printable(robot.tag)}>, not <robot>")
    return robot


def _groups(robot: Element, folder: Path, name: str, rigid: bool) -> tuple[list[_Group], list[str]]:
    links = {link.get("name", ""): link for link in robot.findall("link")}
    hanging: dict[str, list[tuple[str, Element]]] = {link: [] for link in links}
    for element in robot.findall("joint"):
        parent, child = (_end(element, tag, links) for tag in ("parent", "child"))
        hanging[parent].append((child, element))
    children = [child for entries in hanging.values() for child, _ in entries]
    roots = list(links.keys() - set(children))
    if len(roots) != 1 or len(children) != len(links) - 1:
        raise InputError("its links and joints must form one tree")
    tag = "collision" if robot.find("link/collision") is not None else "visual"
    groups, warnings, budget = [_Group(name, np.eye(4))], [], ShapeBudget()
    placed = [(roots[0], groups[0], np.eye(4))]
    for link_name, group, pose in placed:
        link = read_link(robot, links[link_name], tag, folder)
        budget.spend(Parts(link.parts))
        group.links.append((link, pose))
        for child, element in hanging[link_name]:
            closed, joint = _joint(element)
            if joint is not None and not rigid and group.joint is None:
                groups.append(_Group(child, pose @ closed, joint))
                placed.append((child, groups[-1], np.eye(4)))
                continue
            placed.append((child, group, pose @ closed))
            if element.get("type") != "fixed":
                why = "it is on a moving link" if joint else "it is no drawer's or door's"
                why = "the object is movable" if rigid else why
                warnings.append(f"the joint '{printable(element.get('name', ''))}' is held still, as {why}")
    if len(placed) < len(links):
        raise InputError("its links and joints must form one tree")
    return groups, warnings


def _end(joint: Element, tag: str, links: dict[str, Element]) -> str:
    name = next((end.get("link", "") for end in joint.findall(tag)), "")
    if name not in links:
        stranger = unknown_name("link", printable(name), links)
        raise InputError(f"joint '{printable(joint.get('name', ''))}' has as its {tag} an {stranger}")
    return name


def _joint(element: Element) -> tuple[Array, Joint | None]:
    """The child's closed pose in its parent's frame, and the joint if it has a range of its own.

    Closed is the position nearest to 0, and it opens towards the farther limit.
    """
    kind, origin = element.get("type", ""), origin_of(element)
    if kind not in JOINT_TYPES:
        return origin, None
    x, y, z = numbers(element.find("axis"), "xyz", 3, (1.0, 0.0, 0.0))
    lower, upper = (numbers(element.find("limit"), key, 1, (0.0,))[0] for key in ("lower", "upper"))
    if not math.hypot(x, y, z) or lower > upper:
        raise InputError(
            f"joint '{printable(element.get('name', ''))}' needs an axis, and a lower limit under its upper"
        )
    closed = min(max(0.0, lower), upper)
    travel = max(upper - closed, lower - closed, key=abs)
    pose = origin @ Joint(kind, (x, y, z)).motion(closed)
    if not travel or element.find("mimic") is not None:
        return pose, None
    return pose, Joint(kind, (x, y, z) if travel > 0 else (0.0 - x, 0.0 - y, 0.0 - z), travel=abs(travel))


def _body(group: _Group) -> Body:
    parts = [
        Part(part.shape, Pose.from_matrix(pose @ part.pose.matrix))
        for link, pose in group.links
        for part in link.parts
    ]
    shape = parts[0].shape if len(parts) == 1 and parts[0].pose == Pose() else Parts(tuple(parts))
    color = next((link.color for link, _ in group.links if link.color), None)
    body = Body(group.name, shape, Pose.from_matrix(group.pose), color=color, joint=group.joint)
    if not (mass := sum(link.mass for link, _ in group.links)) > 0:
        return body
    moments = [link.mass * apply(pose, link.center_of_mass) for link, pose in group.links]
    centre = np.sum(moments, axis=0) / mass
    # Many files leave the inertial's origin at a link's frame, which may be on the shapes' edge or beyond.
    low, high = bounds(shape)
    is_inside = ((low < centre) & (centre < high)).all()
    x, y, z = centre.tolist()
    return replace(body, mass=mass, center_of_mass=(x, y, z) if is_inside else None)
