"""The studies behind the manual's figures, and the comparison with the last release. See docs/studies.md."""
