"""The release of hydroswarm."""

VERSION = "0.3.0"
