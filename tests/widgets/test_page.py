import ipywidgets
import pytest

import icc_design as icc
from icc_design import cli, widgets
from icc_design.course import servers


def test_the_studio_says_that_it_needs_ipywidgets_8(monkeypatch, capsys):
    monkeypatch.setattr(ipywidgets, "__version__", "7.7.1")
    with pytest.raises(icc.InputError, match=r'needs ipywidgets 8, and this is 7\.7\.1.*"course"'):
        widgets.studio()
    monkeypatch.setattr(servers, "require", lambda module: None)
    monkeypatch.setattr(servers, "serve_studio", lambda **options: pytest.fail("It was started."))
    assert cli.main(["studio"]) == 2
    assert "needs ipywidgets 8" in capsys.readouterr().err
