"""The release of hydroswarm."""

VERSION = "0.2.0"
