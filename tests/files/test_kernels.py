import io

import numpy as np
import pytest
import scipy.io

import dpplearn as dl
from dpplearn.files.kernels import load_kernel
from tests.files.examples import KERNEL, KERNELS, NAMES, RESAVED, lines, saved, source, texts


@pytest.mark.parametrize("form", KERNELS)
def test_every_form_gives_the_same_kernel(form):
    assert np.array_equal(load_kernel(source(KERNELS[form]))[0], KERNEL)


@pytest.mark.parametrize("way", RESAVED)
def test_every_way_of_saving_gives_the_same_kernel(way):
    for form in texts(KERNELS):
        assert np.array_equal(load_kernel(source(RESAVED[way](KERNELS[form])))[0], KERNEL), form


def test_labels_are_kept():
    assert load_kernel(source(KERNELS["decimal commas"]))[1] == tuple(NAMES)


def test_an_l_ensemble_is_converted_only_when_the_user_says_so():
    factor = np.random.default_rng(0).normal(size=(5, 5))
    ensemble = factor @ factor.T
    with pytest.raises(dl.InputError, match="l_ensemble=True"):
        dl.read_kernel(io.StringIO(lines(ensemble)))
    kernel = dl.read_kernel(io.StringIO(lines(ensemble)), l_ensemble=True)
    assert kernel == pytest.approx(ensemble @ np.linalg.inv(np.eye(5) + ensemble))


@pytest.mark.parametrize("digits", [2, 3, 5])
def test_a_rounded_projection_is_repaired_with_a_notice(digits):
    basis = np.linalg.qr(np.random.default_rng(0).normal(size=(12, 4)))[0]
    projection = basis @ basis.T
    with pytest.warns(UserWarning, match=r"just outside \[0, 1\]"):
        kernel = dl.read_kernel(io.StringIO(lines(projection.round(digits))))
    assert np.abs(kernel - projection).max() < 3 * 10.0**-digits
    assert dl.sample(kernel, 10, seed=0).n == 10


def test_a_slight_asymmetry_is_averaged_with_a_notice():
    with pytest.warns(UserWarning, match="slightly asymmetric"):
        kernel = dl.read_kernel(io.StringIO("0.5 0.201\n0.2 0.5\n"))
    assert kernel[0, 1] == kernel[1, 0] == pytest.approx(0.2005)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("0.5 0.3\n0.1 0.5\n", "not symmetric: row 1, column 2 is 0.3"),
        ("0.5 0.1\n0.1 NaN\n", "Line 2, column 2: 'NaN'"),
        ("0.5 0.1+0.2i\n0.1-0.2i 0.5\n", "is complex"),
        (",0.1,0.2\n0.1,0.5,0\n0.2,0,0.5\n", "Line 1, column 1"),
        ("0.5 0.1 0\n0.1 0.5 0\n", "2 rows and 3 columns"),
        ("0.1 0.4\n0.4 0.1\n", "eigenvalues run from -0.3"),
        (saved(np.save, np.array([[0.5, np.nan], [0, 0.5]])), "Line 1, column 2: 'nan'"),
        (
            saved(scipy.io.savemat, {"K": np.array([[0.5, 0.1j], [-0.1j, 0.5]])}),
            "is complex",
        ),
        (saved(scipy.io.savemat, {"K": KERNEL, "L": KERNEL}), '`part="K"`, `part="L"`'),
    ],
)
def test_a_faulty_kernel_gets_a_message_that_names_the_entry(content, message):
    with pytest.raises(dl.InputError, match=message):
        load_kernel(source(content))
