"""Scenes, robots, collision backends and motion. Private but for what coast_core re-exports."""
