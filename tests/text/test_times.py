import pytest
from hypothesis import given
from hypothesis import strategies as st

from scorelink.text.times import seconds_to_text, text_to_seconds


@pytest.mark.parametrize(("seconds", "text"), [(0, "0:00.0"), (59.96, "1:00.0"), (83.4, "1:23.4"), (3683, "1:01:23.0")])
def test_times_are_shown_as_players_show_them(seconds, text):
    assert seconds_to_text(seconds) == text


@given(st.floats(0, 30000))
def test_a_time_that_is_shown_can_be_typed_back(seconds):
    assert text_to_seconds(seconds_to_text(seconds)) == pytest.approx(seconds, abs=0.051)
