"""Puts checked files in their places. Run again after a power cut, it goes on where it stopped."""

import errno
import os

_FOLDER = 0x4000


def exists(path: str) -> bool:
    try:
        os.stat(path)
    except OSError:
        return False
    return True


def files_in(path: str) -> "list[str]":
    if not exists(path):
        return []
    if not os.stat(path)[0] & _FOLDER:
        return [path]
    return [found for name in os.listdir(path) for found in files_in(path + "/" + name)]


def make_folders_for(path: str) -> None:
    folder = path.rpartition("/")[0]
    if folder and not exists(folder):
        make_folders_for(folder)
        os.mkdir(folder)


def remove_files(paths: "list[str]") -> None:
    for path in paths:
        for found in files_in(path):
            os.remove(found)


def finish_update(moves: "list[list[str]]", removals: "list[str]") -> None:
    for staged, path in moves:
        make_folders_for(path)
        # No look first: after a cut in mid-rename, littlefs hides the next file until a write.
        try:
            os.rename(staged, path)
        except OSError as error:
            if error.errno != errno.ENOENT:
                raise
    remove_files(removals)
