"""The backend that needs no ROS: Coal, behind a compiled filter."""

from coast_core.backends.embedded.backend import EmbeddedBackend

__all__ = ["EmbeddedBackend"]
