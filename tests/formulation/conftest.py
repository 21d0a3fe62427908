import pytest

from ed_engine.formulation.rules import Formulation


@pytest.fixture
def programs(monkeypatch):
    """Every Program that is built during the test."""
    built, build = [], Formulation.program

    def recording(formulation):
        built.append(build(formulation))
        return built[-1]

    monkeypatch.setattr(Formulation, "program", recording)
    return built
