"""A large file is hashed in pieces, and no byte escapes."""

from betaphi import files


def test_any_changed_moved_or_added_byte_changes_the_hash(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "_PIECE", 8)
    monkeypatch.setattr(files, "_BLOCK", 4)
    path, content = tmp_path / "data.csv", bytes(range(1, 28))

    def digest(content):
        path.write_bytes(content)
        return files.digest_files([path])

    changed = [content[:place] + b"\0" + content[place + 1 :] for place in range(len(content))]
    versions = [content, *changed, content + b"\0", content[:24], content[8:16] + content[:8] + content[16:]]
    assert len({*map(digest, versions)}) == len(versions)
