"""The two promises to users: their programs keep working, and what they stored keeps opening.

These tests use only what is public. Their files in `tests/fixtures/` were made by a release and are never edited: when
a test here fails, mend the code. A new release adds a folder of its own.
"""
