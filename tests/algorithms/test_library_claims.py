"""``check`` confirms what each program beyond the paper claims of itself."""

import pytest

import simdemu
from simdemu import native

LIBRARY = [name for name in simdemu.programs() if not name.startswith("alg")]


@pytest.mark.skipif(not native.available(), reason="the extra 'fast' is not installed")
@pytest.mark.parametrize("name", LIBRARY)
def test_every_claim_holds(name):
    report = simdemu.check(name)
    assert report, report
    assert {"steps", "work", "memory"} <= {each.claim.split()[0] for each in report.verdicts}


def test_the_library_has_fourteen_programs_that_describe_themselves():
    assert len(LIBRARY) == 14
    assert all(simdemu.load(name).doc for name in LIBRARY)
