"""The release of hydroswarm."""

VERSION = "0.1.0"
