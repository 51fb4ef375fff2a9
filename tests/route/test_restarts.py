from dataclasses import replace

from playing import Player, piece

SCORE = piece(10)


def practise(*spans):
    """Play from quarter to quarter, with a short silence between."""
    player = Player(SCORE)
    for first, end in spans:
        notes = [note for note in SCORE.notes if first <= note.quarter < end]
        cut = [replace(note, duration=min(note.duration, end - note.quarter)) for note in notes]
        player.score = replace(SCORE, notes=tuple(cut))
        player.wait(-0.4 * (first % 4)).play(range(first // 4, -(-end // 4))).wait(0.8 - 0.4 * (-end % 4))
    return player


def test_a_player_may_go_back_by_less_than_a_bar():
    player = practise((0, 15), (12, 28), (26, 40))
    alignment = player.align(SCORE)
    assert {(played.note.id, played.occurrence) for played in alignment.notes} == set(player.truth)
    assert player.within(alignment) >= 0.98


def test_a_passage_may_be_drilled():
    player = practise((0, 16), (10, 16), (10, 16), (10, 40))
    alignment = player.align(SCORE)
    assert {(played.note.id, played.occurrence) for played in alignment.notes} == set(player.truth)
    assert player.within(alignment) >= 0.98


def test_a_silence_alone_is_no_restart():
    player = practise((0, 14), (14, 28), (28, 40))
    assert [played.note for played in player.align(SCORE).notes] == list(SCORE.notes)


def test_practice_in_fragments_of_slow_music_is_timed_from_its_start_to_its_end():
    player = Player(SCORE)
    for bars in ([2], [2, 3], [3], [2], [3, 4], [4, 5], [5], [4], [5, 6], [6]):
        player.play(bars, pace=1.1).wait(1.2)
    alignment = player.align()
    assert {(played.note.id, played.occurrence) for played in alignment.notes} == set(player.truth)
    assert player.within(alignment) >= 0.98
