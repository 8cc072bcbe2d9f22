import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import pdist

from reliab import InputError
from surrogates import designs
from surrogates.quadratic import coefficient_count, terms


@pytest.mark.parametrize("design", [designs.latin_hypercube, designs.sobol])
def test_every_slice_of_every_axis_holds_one_point(design):
    points = design(16, 3, rng=1)
    assert (np.sort(np.floor(8 * (points + 1)), axis=0) == np.arange(16)[:, None]).all()
    assert (points == design(16, 3, rng=1)).all()


def test_stars_have_their_classic_sizes_and_only_interactions_show_cross_terms():
    assert [len(designs.star(4, radii=radii)) for radii in ([1], [0.5, 1, 2])] == [9, 25]
    assert np.linalg.matrix_rank(terms(designs.star(4))) == 9
    assert np.linalg.matrix_rank(terms(designs.star(4, interactions=True))) == coefficient_count(4)


@pytest.mark.parametrize(("count", "dimension", "edge"), [(6, 2, 1.0), (6, 3, 2**0.5), (12, 3, 1.05146)])
def test_repelled_points_form_the_hexagon_octahedron_and_icosahedron(count, dimension, edge):
    points = designs.potential_field(count, dimension, radii=[2.0], rng=3)
    assert_allclose(np.linalg.norm(points, axis=1), [0] + [2] * count)
    assert_allclose(pdist(points[1:]).min(), 2 * edge, rtol=0.05)


def test_the_thesis_example_ends_although_its_spacings_never_agree():
    points = designs.potential_field(14, 3, radii=[0.5, 1], rng=0)
    assert len(points) == 29
    assert pdist(points[15:]).min() > 0.85


@pytest.mark.parametrize("make", [lambda: designs.sobol(0, 2), lambda: designs.star(2, radii=[-1])])
def test_bad_sizes_are_refused(make):
    with pytest.raises(InputError, match=r"count|radii"):
        make()
