"""Scene files, plan files and the HTML replay. Private but for what coast_core re-exports."""
