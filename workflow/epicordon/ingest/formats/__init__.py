"""The parsers behind the built-in readers, which plugins/readers.py registers."""
