"""The samples that come from arch."""

import pandas as pd
import pytest

from copulavar_core.data import samples


@pytest.mark.parametrize("name", ["markets", "options"])
def test_reading_archs_files_gives_what_its_own_loaders_give(name, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(samples, "import_module", lambda _: pytest.fail("arch has moved its files"))
        direct = samples.SAMPLES[name].load()
    monkeypatch.setattr(samples, "find_spec", lambda _: None)
    pd.testing.assert_frame_equal(direct, samples.SAMPLES[name].load(), check_exact=True)
