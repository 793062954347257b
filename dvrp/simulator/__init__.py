"""Runs the model: an event queue (`engine`), what policies may not know (`world`), and whole runs (`simulation`)."""
