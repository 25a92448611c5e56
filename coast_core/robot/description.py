"""Finding a robot's URDF and SRDF, and completing them from its config file. Needs no ROS."""

import re
import sys
from collections.abc import Iterable
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from coast_core.errors import InputError, unknown_name
from coast_core.files.paths import package_share
from coast_core.robot.config import RobotConfig
from coast_core.robot.kinematic_tree import links_from
from coast_core.text import read_text

_LINK_ATTRIBUTES = ("link", "link1", "link2", "base_link", "tip_link", "parent_link")


def complete_urdf(config: RobotConfig, text: str | None) -> Element:
    """The URDF, from `text` or else the config's file, with file:// meshes and a TCP link."""
    urdf = read_urdf(config, text)
    if "gripper.urdf" in config.values and config.text("hand") not in _names(urdf, "link"):
        _mount_gripper(config, urdf)
    tcp = config.text("tcp_frame")
    _link(config, "base_frame", urdf)
    hand = _link(config, "hand", urdf)
    if tcp not in _names(urdf, "link") and "tcp_position" in config.values:
        SubElement(urdf, "link", name=tcp)
        _fix(urdf, hand, tcp, config.numbers("tcp_position", 3), config.numbers("tcp_rpy", 3, 0.0))
    _link(config, "tcp_frame", urdf)
    return urdf


def read_urdf(config: RobotConfig, text: str | None = None) -> Element:
    """The URDF as it is, but with file:// meshes."""
    urdf, folder = _document(config, "urdf", text)
    _locate_meshes(config, urdf, folder)
    return urdf


def _link(config: RobotConfig, key: str, urdf: Element) -> str:
    """The link that a key names, which the URDF must have."""
    if (name := config.text(key)) not in (names := _names(urdf, "link")):
        raise config.error(f"'{key}' is not in the URDF: {unknown_name('link', name, names)}")
    return name


def _locate_meshes(config: RobotConfig, element: Element, folder: Path) -> None:
    for mesh in element.iter("mesh"):
        mesh.set("filename", f"file://{locate(config, mesh.get('filename', ''), folder)}")


def _mount_gripper(config: RobotConfig, urdf: Element) -> None:
    """Copy the hand, with all that hangs on it, from a URDF of its own or of another robot."""
    source, folder = _document(config, "gripper.urdf", None)

    if config.values.get("gripper.replaces") in _names(urdf, "link"):  # a bare arm has nothing to replace
        old = links_from(urdf, config.text("gripper.replaces"))
        for element in _parts(urdf, old, "child"):
            urdf.remove(element)
    hand, parent = _link(config, "hand", source), _link(config, "gripper.parent", urdf)
    known = _names(urdf, "material")
    materials = [each for each in source.findall("material") if each.get("name") not in known]
    for element in (*materials, *_parts(source, links_from(source, hand), "parent")):
        if element.get("name") in _names(urdf, element.tag):
            raise config.error(f"the arm and the gripper both have a {element.tag} '{element.get('name')}'")
        _locate_meshes(config, element, folder)
        urdf.append(element)
    position, rpy = config.numbers("gripper.position", 3, 0.0), config.numbers("gripper.rpy", 3, 0.0)
    _fix(urdf, parent, hand, position, rpy)


def _parts(urdf: Element, links: list[str], end: str) -> list[Element]:
    """These links, and the joints that have one of them at that end."""
    joints = [j for j in urdf.findall("joint") if any(each.get("link") in links for each in j.findall(end))]
    return [link for link in urdf.findall("link") if link.get("name") in links] + joints


def _names(urdf: Element, tag: str) -> list[str]:
    return [element.get("name", "") for element in urdf.findall(tag)]


def _fix(urdf: Element, parent: str, child: str, position: Iterable[float], rpy: Iterable[float]) -> None:
    joint = SubElement(urdf, "joint", name=f"{child}_joint", type="fixed")
    SubElement(joint, "parent", link=parent)
    SubElement(joint, "child", link=child)
    SubElement(joint, "origin", xyz=" ".join(map(str, position)), rpy=" ".join(map(str, rpy)))


def _forget_absent(srdf: Element, urdf: Element) -> None:
    """Drop what the SRDF says of a hand that has been replaced, of which MoveIt would complain."""
    known = {*_names(urdf, "link"), *_names(urdf, "joint"), None}

    def stale(element: Element) -> bool:
        keys = ("name",) if element.tag in ("link", "joint", "passive_joint") else _LINK_ATTRIBUTES
        return any(element.get(key) not in known for key in keys)

    for element in list(srdf):
        kept = [child for child in element if not stale(child)]
        if stale(element) or (len(element) and not kept):
            srdf.remove(element)
        element[:] = kept
    for element in list(srdf):
        if element.get("group") not in (None, *_names(srdf, "group")):
            srdf.remove(element)


def complete_srdf(
    config: RobotConfig, text: str | None, urdf: Element, joined: Iterable[tuple[str, str]]
) -> Element:
    """The SRDF, from `text` or else the config's file, with the arm's group and `joined` links unchecked."""
    if text is None and "srdf" not in config.values:
        srdf = Element("robot", name=urdf.get("name", ""))
    else:
        srdf, _ = _document(config, "srdf", text)
    if "gripper.replaces" in config.values:
        _forget_absent(srdf, urdf)
    touching, links = config.link_lists("self_collision.may_touch"), _names(urdf, "link")
    for link in (link for pair in touching for link in pair if link not in links):
        raise config.error(f"'self_collision.may_touch': {unknown_name('link', link, links)}")
    if all(group.get("name") != config.text("group") for group in srdf.findall("group")):
        group = SubElement(srdf, "group", name=config.text("group"))
        SubElement(group, "chain", base_link=config.text("base_frame"), tip_link=config.text("tcp_frame"))
    disabled = [{pair.get("link1"), pair.get("link2")} for pair in srdf.findall("disable_collisions")]
    for one, other in (*joined, *touching):
        if {one, other} not in disabled:
            disabled.append({one, other})
            SubElement(srdf, "disable_collisions", link1=one, link2=other, reason="Adjacent")
    return srdf


def _document(config: RobotConfig, key: str, text: str | None) -> tuple[Element, Path]:
    """The XML's root, and the folder that its relative paths start from."""
    folder, source = config.path.parent, f"the given {key.upper()}"
    if text is None:
        path = locate(config, config.text(key), folder)
        folder, source, text = path.parent, str(path), read_text(path)
        if "<xacro:" in text:
            section = "gripper." if key.startswith("gripper.") else ""
            text = _expand(config, path, f"{section}xacro_arguments")
    try:
        root = ElementTree.fromstring(text.strip())
    except ElementTree.ParseError as error:
        raise InputError(f"{source} is not XML: {error}") from None
    if root.tag != "robot":
        raise InputError(f"{source} starts with <{root.tag}>, not <robot>")
    return root, folder


def _expand(config: RobotConfig, path: Path, key: str) -> str:
    import xacro

    arguments = config.values.get(key, {})
    if not isinstance(arguments, dict):
        raise config.error(f"'{key}' must hold names with values")
    mappings = {name: str(v).lower() if isinstance(v, bool) else str(v) for name, v in arguments.items()}
    try:
        return xacro.process_file(str(path), mappings=mappings).toxml()
    except Exception as error:  # xacro evaluates the file's expressions, which may raise anything
        raise InputError(f"xacro cannot expand {path}: {error}") from None


def locate(config: RobotConfig, address: str, folder: Path) -> Path:
    """The file that a package:// or file:// URL, or a path from `folder`, stands for."""
    if not address.startswith("package://"):
        return (folder / address.removeprefix("file://")).absolute()
    package, _, rest = address.removeprefix("package://").partition("/")
    if share := package_share(package):
        return (share / rest).absolute()
    cure = "Install it, or source the workspace that holds it"
    if "install" in config.values and config.text("urdf").startswith(f"package://{package}/"):
        command = re.sub(r"^pip ", lambda _: f"{sys.executable} -m pip ", config.text("install"))
        cure = f"Install it with: {command}"
    raise InputError(f"the model of robot '{config.text('name')}' needs the package '{package}'. {cure}")
