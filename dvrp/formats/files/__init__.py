"""Bytes to lines, JSON, XML, rows and times, and back to files. Nothing here knows a simulator."""
