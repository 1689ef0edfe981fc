import functools
import hashlib
import http.server
import threading

import numpy as np
import pytest
from scipy.io import savemat

import eqvar
from eqvar._study.data.downloads import SOURCES
from eqvar._study.data.microarrays import subset


@pytest.fixture
def carrier(tmp_path, monkeypatch):
    """A server on loopback that carries a made-up Cancer set, whose last genes vary most."""
    (folder := tmp_path / "served").mkdir()
    data = np.random.default_rng(0).standard_normal((5, 9)) * 20.0 ** np.arange(9)
    savemat(folder / "nci.mat", {"X": data})
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=folder)
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}"
        digest = hashlib.sha256((folder / "nci.mat").read_bytes()).hexdigest()
        monkeypatch.setitem(SOURCES["cancer"], "sha256", digest)
        monkeypatch.setitem(SOURCES["cancer"], "url", f"{url}/nci.mat")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield folder, data, url
        server.shutdown()


def test_a_missing_file_is_downloaded_unless_offline(carrier, tmp_path):
    _, data, _ = carrier
    assert subset("cancer", tmp_path / "new", True, None).size == 0
    assert np.array_equal(subset("cancer", tmp_path / "new", False, None), data[:, 5:])
    assert np.array_equal(subset("cancer", tmp_path / "new", True, None), data[:, 5:])


def test_a_failed_download_is_a_missing_set(carrier, tmp_path):
    *_, url = carrier
    assert subset("cancer", tmp_path / "new", False, f"{url}/nothing").size == 0
    assert subset("cancer", tmp_path / "new", False, url).size == 20


def test_a_wrong_checksum_is_an_error_that_names_the_file(carrier, tmp_path):
    folder, *_ = carrier
    (folder / "nci.mat").write_text("something else")
    for place in (tmp_path / "new", folder):
        with pytest.raises(eqvar.DataError, match=r"nci\.mat.*SHA-256"):
            subset("cancer", place, False, None)
    assert list((tmp_path / "new").iterdir()) == []


@pytest.mark.parametrize("dataset", SOURCES)
def test_each_set_gives_the_published_ges_score(dataset, microarray_dir):
    data = subset(dataset, microarray_dir, True, None)
    n = SOURCES[dataset]["shape"][0]
    assert data.shape == (n, round(0.8 * n))
    published = {"prostate": 4095, "lymphoma": 4560, "riboflavin": 2711, "leukemia": 5456}
    fit = eqvar.fit(data, "ges", intercept=False, turning=True)
    score = round(eqvar.bic(data, fit.adjacency, equal_variances=False, ddof=1))
    if dataset == "colon":
        assert (score, len(fit.edges)) == (3224, 217)
    elif dataset in published:
        assert score == published[dataset]
