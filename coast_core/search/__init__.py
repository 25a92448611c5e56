"""The COAST loop and its parts, free of geometry. Private."""
