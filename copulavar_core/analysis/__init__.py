"""An analysis as a whole: what it is made of, and the file that keeps it."""
