"""One self-contained HTML page that plays a plan in 3D."""

from coast_core.files.replay.page import save_replay

__all__ = ["save_replay"]
