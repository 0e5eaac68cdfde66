"""The commands shown in README.md and docs/ run as shown.

Every line of a ```sh block that starts with `heatmarket ` is run by the shell and must exit with
0. A page's lines run in order, in a scratch folder that holds a copy of orders/. A trailing
backslash continues a line, and `> FILE` works. Other lines (make, pip, curl) are not run.

A comment on the line before a block changes that. Several marks are joined by commas:

    <!-- test: slow -->                 only with the slow tests
    <!-- test: reference-data -->       skipped without $HEATMARKET_REFERENCE_DATA, which it may use
    <!-- test: exit 2 -->               its commands must end with this status
    <!-- test: by tests/x/test_y.py::test_z -->     not run here; the named test must exist
"""
