import os

from scorelink.files import cache


def keep_in(folder, monkeypatch):
    monkeypatch.setattr(cache, "user_cache_path", lambda *_, **__: folder)


def test_a_damaged_or_unusable_cache_costs_only_time(tmp_path, monkeypatch):
    keep_in(tmp_path, monkeypatch)
    assert [cache.cached("kind", "key", lambda each=each: each) for each in (b"first", b"second")] == [
        b"first",
        b"first",
    ]
    [stored] = tmp_path.rglob("*.cached")
    stored.write_bytes(stored.read_bytes().replace(b"first", b"worst"))
    assert cache.cached("kind", "key", lambda: b"third") == b"third"
    keep_in(stored, monkeypatch)  # a file, in which not even root can make a folder
    assert cache.cached("kind", "key", lambda: b"fourth") == b"fourth"


def test_the_cache_keeps_only_the_latest_results(tmp_path, monkeypatch):
    keep_in(tmp_path, monkeypatch)
    monkeypatch.setattr(cache, "MAX_BYTES", cache.DIGEST)
    for age, key in enumerate("abc"):
        cache.cached("kind", key, bytes)
        os.utime(next(tmp_path.rglob(f"{key}.cached")), (age, age))
    assert sorted(path.stem for path in tmp_path.rglob("*.cached")) == ["b", "c"]
