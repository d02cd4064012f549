"""The parts of a report that go into a paper: tables as LaTeX, and figures as PDF."""
