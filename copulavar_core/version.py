"""The release, apart from the package's front so that the modules behind it can name it."""

VERSION = "0.1.0"
