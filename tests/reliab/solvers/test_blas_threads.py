import pytest
from threadpoolctl import ThreadpoolController

import reliab
from reliab.solvers import blas_threads


def counts():
    return {library.get_num_threads() for library in blas_threads._libraries()}


@pytest.fixture
def two_threads():
    with ThreadpoolController().limit(limits=2, user_api="blas"):
        if counts() != {2}:
            pytest.skip("the number of threads of this linear algebra library cannot be set")
        yield


def test_a_solver_has_one_thread_and_g_has_those_of_the_user(two_threads):
    in_g = set()

    def g(a):
        in_g.update(counts())
        return 3 - a

    with blas_threads.one_blas_thread():
        assert counts() == {1}
        reliab.solve(g, {"a": reliab.Normal(mean=0, std=1)}, method="form")
        assert counts() == {1}
    assert in_g == counts() == {2}


def test_the_threads_come_back_after_an_error(two_threads):
    with pytest.raises(reliab.AnalysisError):
        reliab.solve("1 + 0*a", {"a": reliab.Normal(mean=0, std=1)}, method="form")
    assert counts() == {2}
