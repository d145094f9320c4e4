"""The detector `residual`, our extension, which reads `mixture`."""
