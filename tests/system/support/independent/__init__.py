"""An independent member in Python, written from docs/internals/protocol.md alone."""
