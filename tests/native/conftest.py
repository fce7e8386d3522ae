import pytest

from simdemu.machine import engine


@pytest.fixture
def stepped(monkeypatch):
    """The instruction counts at which the step engine was asked to take a run over."""
    takeovers = []
    run = engine.run

    def spy(state, *arguments, **named):
        takeovers.append(state.executed)
        run(state, *arguments, **named)

    monkeypatch.setattr(engine, "run", spy)
    return takeovers
