"""Scenes, plans and failures as markers for RViz."""
