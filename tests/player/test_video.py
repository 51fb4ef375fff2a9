from dataclasses import replace

import av
import numpy as np
import pytest
import soundfile
from performances import perform
from PIL import Image, ImageDraw

import scorelink
from scorelink.audio.read import read_recording
from scorelink.files.source import Source
from scorelink.player.video.engraved import engraved_sheet
from scorelink.player.video.frames import VideoFrames
from scorelink.player.video.printed import printed_sheet
from scorelink.player.video.sheet import HEIGHT, MARGIN, WIDTH
from scorelink.score.model import Box
from scorelink.system import progress

RATE = 44100


def lit(picture):
    """The pixels of a yuv420p picture that are red, at half its size."""
    return picture[HEIGHT:].reshape(2, HEIGHT // 2, WIDTH // 2)[1] > 170


def test_each_note_lights_up_within_a_frame_of_its_sound_in_the_decoded_file(tmp_path):
    (tmp_path / "tune.abc").write_text("X:1\nM:2/4\nL:1/4\nK:C\nFA|ce|df|\n")
    take = perform(scorelink.read_score(tmp_path / "tune.abc"), lead_in=0.3, spread=0)
    samples = np.zeros(round(take.audio.duration * RATE))
    for played in take.notes:
        samples[round(played.onset * RATE) :][:2000] = 0.8 * np.sin(np.arange(2000) / 5)
    timecode = 0.9 * np.sign(np.sin(np.arange(samples.size) / 4))
    soundfile.write(tmp_path / "take.wav", np.column_stack([timecode, samples]), RATE)
    notes = tuple(replace(played, offset=played.onset + 0.2) for played in take.notes)
    take, shares = replace(take, notes=notes, audio=read_recording(tmp_path / "take.wav", [2]).info), []
    with progress.watching(lambda _, share: shares.append(share)):
        scorelink.export(take, tmp_path / "take.mp4", bars="1-2")

    with av.open(tmp_path / "take.mp4") as file:
        assert (file.streams.video[0].codec_context.width, file.streams.video[0].codec_context.height) == (1920, 1080)
        frames = [(frame.time, lit(frame.to_ndarray())) for frame in file.decode(video=0)]
    with av.open(tmp_path / "take.mp4") as file:
        blocks = list(file.decode(audio=0))
    loud = np.flatnonzero(np.abs(np.concatenate([block.to_ndarray()[0] for block in blocks])) > 0.3)
    heard = blocks[0].time + loud[np.diff(loud, prepend=-RATE) > 5000] / blocks[0].sample_rate
    starts = [frames[i] for i in np.flatnonzero(np.diff([red.any() for _, red in frames], prepend=0) == 1)]
    assert len(heard) == 4
    assert [time for time, _ in starts] == pytest.approx(heard, abs=0.025)
    rows, columns = np.array([np.argwhere(red).mean(axis=0) for _, red in starts]).T
    assert (np.diff(columns) > 0).all()
    assert (np.diff(rows) < 0).all()  # the tune rises
    assert shares == sorted(shares)
    assert shares[-1] > 0.5


def test_the_next_line_is_in_sight_before_it_is_needed_also_at_a_repeat(example_alignment):
    sheet = engraved_sheet(example_alignment.score)
    frames, bars = VideoFrames(example_alignment, sheet), example_alignment.bars
    for index in (max(bar for bar, line in sheet.line_of_bar.items() if line == 0), 15):
        picture = frames.draw(bars[index].end - 0.05)[:HEIGHT]
        current, following = (sheet.draw(sheet.line_of_bar[bars[at].bar]).image for at in (index, index + 1))
        top, left = MARGIN + len(current), (WIDTH - following.shape[1]) // 2
        shown = picture[top : top + len(following), left : left + following.shape[1]]
        assert np.array_equal(shown < 60, 16 + following * (219 / 255) < 59.5)


def test_the_systems_of_a_large_ensemble_stand_side_by_side(tmp_path):
    voices = "".join(f"V:{number}\n{'CDEF GABc|' * 6}\n" for number in range(1, 13))
    (tmp_path / "band.abc").write_text(f"X:1\nM:4/4\nL:1/8\nK:C\n{voices}")
    sheet = engraved_sheet(scorelink.read_score(tmp_path / "band.abc"))
    height, width = sheet.draw(0).image.shape
    assert sheet.side_by_side
    assert HEIGHT * 0.8 < height <= HEIGHT
    assert 2 * width <= WIDTH


def test_a_printed_score_is_shown_system_by_system_with_its_own_heads_lit(example_alignment, tmp_path):
    score, pages = example_alignment.score, [Image.new("L", (1000, 1400), 225) for _ in range(2)]  # of grey paper
    bars, notes = [], []
    for index, bar in enumerate(score.bars):
        left, top = 0.1 + 0.2 * (index % 4), 0.1 + 0.2 * (index // 4 % 4)
        bars.append(replace(bar, box=Box(1 + index // 16, left, top, left + 0.2, top + 0.12)))
    for note in score.notes:
        bar = bars[note.bar]
        x, y = bar.box.left + 0.02 + 0.06 * (note.quarter - bar.quarter), bar.box.top + (85 - note.pitch) / 400
        notes.append(replace(note, box=Box(bar.box.page, x, y, x + 0.012, y + 0.007)))
        ImageDraw.Draw(pages[bar.box.page - 1]).ellipse((1000 * x, 1400 * y, 1000 * x + 12, 1400 * y + 10), "black")
    pages[0].save(tmp_path / "scan.pdf", save_all=True, append_images=pages[1:])
    score = replace(score, bars=tuple(bars), notes=tuple(notes), source=Source.of(tmp_path / "scan.pdf"))
    sheet = printed_sheet(score)
    assert [sheet.line_of_bar[bar] for bar in (3, 4, 16, 31)] == [0, 1, 4, 7]
    line = sheet.draw(4)
    assert np.median(line.image) > 250
    assert (
        max(line.image[round((h.top + h.bottom) / 2), round((h.left + h.right) / 2)] for [h] in line.heads.values())
        < 60
    )
    frames, on_second_page = VideoFrames(replace(example_alignment, score=score), sheet), example_alignment.bars[33]
    assert not lit(frames.draw(0.5)).any()
    assert lit(frames.draw(on_second_page.start + 0.1))[: len(line.image) // 2].sum() > 50
