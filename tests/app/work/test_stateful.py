"""Whatever happens to the app and its files, every accepted correction and label can be reached from the start page.

SCORELINK_SESSIONS sets how many random sessions are played.
"""

import os
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path
from unittest.mock import patch

from app_user import User, write_score
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule, run_state_machine_as_test
from playing import piece, rearranged

from scorelink.errors import InputError
from scorelink.files import access

TAKES = st.sampled_from(["one", "two", "new"])
KILLS = st.none() | st.none() | st.integers(0, 4)  # after so many files have been written
SCORE, OTHER = piece(5), piece(5, seed=5)
LAYOUTS = [[0, 1, 2, 3, 4], [-1, 0, 1, 2, 3, 4], [0, 1, -2, 2, 3, 4], [0, 1, 3, 4]]  # a negative bar is a new one


class Killed(BaseException):
    pass


def music_of(score, bar):
    """A bar is known by its notes, whatever its number has become."""
    return frozenset((note.quarter % 4, note.pitch) for note in score.notes if note.bar == bar)


class Session(RuleBasedStateMachine):
    """`accepted` holds (seconds or text, the bar's music) for all that is confirmed and not removed since."""

    def __init__(self, music, made, parent):
        super().__init__()
        self.music, self.home = music, Path(tempfile.mkdtemp(dir=parent))
        self.user = User(shutil.copytree(made, self.home / "library"))
        self.user.open()
        self.accepted = {(seconds, music_of(SCORE, bar)) for bar, seconds in self.user.corrections("one")}
        self.deleted, self.steps, self.count, self.visited = {("Theme", music_of(SCORE, 3))}, {}, 0, None
        self.backups = [("one.json", (self.user.folder / "one.json").read_bytes())]
        self.user.ask("DELETE", "labels/0")
        self.user.do("two", "close")
        self.first_step = self.user.state()["step"]

    def attempt(self, action, kill=None):
        """Return True if the app confirms an action, False if it refuses, and None if it is killed on the way."""
        replace, written = access._replace, iter(range(1000))

        def dying(draft, target):
            if next(written) == kill:
                raise Killed
            replace(draft, target)

        try:
            with patch.object(access, "_replace", dying):
                action()
        except (InputError, StopIteration):  # the second, if the work has no such take
            return False
        except Killed:
            self.restart()
            return None
        return True

    def edit(self, action, kill, added=(), removed=()):
        """After a kill either state may hold, so neither is asked for."""
        before = self.user.state()["step"]
        done, added, removed = self.attempt(action, kill), set(added), set(removed) & self.accepted
        if done is not False:
            self.accepted = (self.accepted - removed) | (added if done else set())
        if (step := self.user.state()["step"]) != before:
            self.steps[step] = (added, removed) if done else (set(), set())
        return done

    def bar_music(self, user, bar):
        return music_of(user.app.library.find(user.key).score, bar)

    @rule(name=TAKES, on_work=st.booleans(), kill=KILLS)
    def drop_recording(self, name, on_work, kill):
        files = [self.music / f"{name}.wav"] + [self.music / "study.musicxml"] * (not on_work)
        self.attempt(lambda: self.user.drop(*files, on_work=on_work, wait=False), kill)

    @rule(kill=KILLS)
    def wait(self, kill):
        self.attempt(self.user.wait, kill)

    @rule(name=TAKES, played=st.integers(1, 3), kill=KILLS)
    def correct(self, name, played, kill):
        self.user.wait()
        with suppress(InputError, StopIteration, IndexError):
            self.count += 1
            data = self.user.data(name)
            bar = data["bars"][played]
            seconds = round(bar["start"] + 0.001 * self.count, 3)
            move = {"bar": bar["bar"], "occurrence": bar["pass"], "quarter": bar["quarters"][0], "seconds": seconds}
            music = self.bar_music(self.user, bar["bar"])
            moved = [(each["seconds"], music) for each in data["corrections"] if each["played"] == played]
            self.edit(lambda: self.user.do(name, "moves", {"moves": [move]}), kill, [(seconds, music)], moved)

    @rule(bar=st.integers(0, 3), kill=KILLS)
    def label(self, bar, kill):
        self.count += 1
        self.user.state()
        text = f"label {self.count}"
        self.edit(lambda: self.user.label(text, str(bar + 1)), kill, [(text, self.bar_music(self.user, bar))])

    @rule(kill=KILLS)
    def remove_label(self, kill):
        for number, text in list(zip(self.user.state()["labels"], self.user.works()[0]["labels"], strict=True))[:1]:
            gone = {each for each in self.accepted if each[0] == text}
            if self.edit(lambda number=number: self.user.ask("DELETE", f"labels/id/{number}"), kill, removed=gone):
                self.deleted |= gone

    @rule(name=TAKES, action=st.sampled_from(["close", "reopen"]), kill=KILLS)
    def close_or_reopen(self, name, action, kill):
        self.attempt(lambda: self.user.do(name, action), kill)

    @rule(kill=KILLS, redo=st.booleans())
    def undo(self, kill, redo):
        step = self.user.state()["step"]
        if step <= self.first_step:
            return
        added, removed = self.steps.get(step, (set(), set()))
        done = self.attempt(lambda: self.user.ask("POST", "undo"), kill)
        if done and redo and self.attempt(lambda: self.user.ask("POST", "redo")):
            return
        self.accepted = (self.accepted - added) | (removed if done else set())
        self.deleted -= removed

    @rule(layout=st.sampled_from(LAYOUTS), in_place=st.booleans(), kill=KILLS)
    def edit_score(self, layout, in_place, kill):
        path = self.user.app.library.find(self.user.key).score.source.path if in_place else self.home / "study.musicxml"
        write_score(rearranged(SCORE, layout, OTHER), path)
        self.attempt(self.user.state if in_place else lambda: self.user.drop(path, on_work=True, wait=False), kill)

    @rule(name=TAKES, away=st.booleans())
    def move_recording(self, name, away):
        self.count += 1
        for path in self.user.folder.glob(f"{name}*.wav"):
            path.rename((self.home if away else self.user.folder) / f"{name} {self.count}.wav")

    @rule()
    def rename_folder(self):
        self.count += 1
        self.user.folder.rename(self.user.library / f"folder {self.count}")

    @rule(name=TAKES)
    def back_up(self, name):
        with suppress(FileNotFoundError):
            self.backups.append((f"{name}.json", (self.user.folder / f"{name}.json").read_bytes()))

    @rule(data=st.data(), how=st.sampled_from(["restore", "damage", "drop"]), kill=KILLS)
    def use_backup(self, data, how, kill):
        if self.backups:
            name, content = data.draw(st.sampled_from(self.backups))
            path = (self.home if how == "drop" else self.user.folder) / name
            path.write_bytes(content[:500] if how == "damage" else content)
            self.attempt((lambda: self.user.drop(path, wait=False)) if how == "drop" else self.user.state, kill)

    @rule()
    def restart(self):
        self.user.app.inbox.clear()
        self.user = User(self.user.library)
        self.user.key = self.user.works()[0]["key"]
        self.user.ask("POST", "open")

    @invariant()
    def all_can_be_reached(self):
        """A visitor to a copy of the library uses only what the page offers: Reopen, Locate and Restore."""
        files = {path: path.stat().st_mtime_ns for path in self.user.library.glob("*/*") if path.is_file()}
        if (files, self.accepted) == self.visited:
            return
        self.visited = files, set(self.accepted)
        shutil.rmtree(self.home / "visited", ignore_errors=True)
        visitor, found = User(shutil.copytree(self.user.library, self.home / "visited")), set()
        [row] = visitor.works()
        for take in visitor.open(row["key"])["closed"]:
            visitor.do(take["name"], "reopen")
        for name in [take["name"] for take in visitor.state()["takes"]]:
            if visitor.take(name)["problem"] == "recording moved":
                visitor.do(name, "locate", visitor.upload(self.music / f"{name[:3]}.wav"))
            if visitor.take(name)["problem"] == "alignment":
                visitor.do(name, "restore")
        state = visitor.wait()
        assert all(take["ready"] for take in state["takes"]), state
        for take in state["takes"]:
            data = visitor.ask("GET", f"takes/{take['number']}")
            found |= {(each["seconds"], self.bar_music(visitor, each["bar"])) for each in data["corrections"]}
            found |= {(each["text"], self.bar_music(visitor, each["first"])) for each in data["labels"]}
        listed = " ".join(state["unplaced"])
        # Only a bar that an edit deletes may end up in the list of what could not follow.
        deletable = {music_of(SCORE, 2), music_of(OTHER, 1), music_of(OTHER, 2)}
        for what, music in self.accepted - found:
            assert music in deletable and (f"“{what}”" if isinstance(what, str) else f"at {what:g} s") in listed, (
                what,
                state,
            )
        assert not self.deleted & found


def test_every_accepted_correction_and_label_can_be_reached(music, made, tmp_path):
    chosen = settings(
        max_examples=int(os.environ.get("SCORELINK_SESSIONS", 6)),
        stateful_step_count=20,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(lambda: Session(music, made, tmp_path), settings=chosen)
