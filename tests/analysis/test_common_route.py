from functools import cache
from itertools import pairwise

from hypothesis import given
from hypothesis import strategies as st

from scorelink.analysis.common_route import merge_routes, pair_routes

routes = st.lists(st.integers(0, 4), max_size=9)


def test_a_skipped_repeat_lines_up_with_the_first_pass_and_the_second_ending():
    assert pair_routes([0, 1, 3], [0, 1, 2, 0, 1, 3]) == {0: 0, 1: 1, 2: 5}
    assert pair_routes([0, 1, 2, 0, 1, 3], [0, 1, 3]) == {0: 0, 1: 1, 5: 2}


def test_a_da_capo_lines_up_with_the_da_capo_and_not_with_the_repeat():
    a, b, trio = range(3)
    assert pair_routes([a, b, trio, a, b], [a, a, b, b, trio, a, b]) == {0: 0, 1: 2, 2: 4, 3: 5, 4: 6}


def test_the_common_route_takes_every_repeat_that_anyone_takes():
    assert merge_routes([[0, 0, 1], [0, 1, 1], [1]]) == ((0, 0, 1, 1), [[0, 1, 2], [0, 2, 3], [2]])


@given(routes, routes)
def test_as_many_bars_are_paired_as_can_be(one, other):
    @cache
    def most(i, j):
        if i == len(one) or j == len(other):
            return 0
        return 1 + most(i + 1, j + 1) if one[i] == other[j] else max(most(i + 1, j), most(i, j + 1))

    pairs = pair_routes(one, other)
    assert len(pairs) == most(0, 0)
    assert all(one[i] == other[j] for i, j in pairs.items())
    assert all(a[0] < b[0] and a[1] < b[1] for a, b in pairwise(pairs.items()))


@given(st.lists(routes, min_size=1, max_size=4))
def test_the_common_route_holds_every_route_whatever_their_order(given_routes):
    common, places = merge_routes(given_routes)
    assert [[common[place] for place in own] for own in places] == given_routes
    assert merge_routes(given_routes[::-1]) == (common, places[::-1])


def test_the_passages_of_a_session_are_merged_in_the_order_of_the_page():
    passages = [range(20, 30), range(8), range(12, 16), range(6, 13), range(15, 21)]
    common, places = merge_routes(passages)
    assert common == tuple(range(30))
    assert places == [list(passage) for passage in passages]
