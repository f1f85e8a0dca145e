"""What a test does when a tool that it needs is not installed."""

import os

import pytest


class MissingToolError(Exception):
    """A server cannot be started here. The message says what to install."""


def missing(reason):
    """Skip, saying what to install; or fail, where PCISTREAM_TEST_STRICT=1 forbids such skips."""
    if os.environ.get("PCISTREAM_TEST_STRICT") == "1":
        pytest.fail(f"{reason} (PCISTREAM_TEST_STRICT=1 forbids skipping)", pytrace=False)
    pytest.skip(f"NOT TESTED: {reason}")
