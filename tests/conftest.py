"""Fixtures for all tests."""

import json

import attrs
import pytest

from simdemu import native
from simdemu.cli import main


@attrs.frozen
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        def refuse(constant):
            raise AssertionError(f"{constant} is not JSON")

        return json.loads(self.out, parse_constant=refuse)


@pytest.fixture
def cli(capsys):
    """Run ``simdemu ARGUMENTS`` in this process."""

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code, *capsys.readouterr())

    return run


@pytest.fixture(params=["step", "native"])
def engine(request):
    if request.param == "native" and not native.available():
        pytest.skip("the extra 'fast' is not installed")
    return request.param
