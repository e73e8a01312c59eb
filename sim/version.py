"""The release number, read by the build and printed in every report."""

VERSION = "0.3.0"
