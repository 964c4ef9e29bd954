"""The figures of the Learn page, one file a lesson."""
