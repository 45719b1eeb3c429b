"""The core's files in flash."""

import errno
import os


class Files:
    def __init__(self, folder: str) -> None:
        self._folder = folder

    def load(self, name: str) -> "bytes | None":
        """None if there is no such file, and empty if it cannot be read."""
        try:
            with open(f"{self._folder}/{name}", "rb") as file:
                return bytes(file.read())
        except OSError as error:
            return None if error.errno == errno.ENOENT else b""

    def save(self, name: str, data: bytes) -> bool:
        """Renaming is atomic, so a power cut leaves the old contents or the new."""
        draft = f"{self._folder}/.draft"
        try:
            self._make_folder()
            with open(draft, "wb") as file:
                if file.write(data) != len(data):
                    return False
            os.rename(draft, f"{self._folder}/{name}")
        except OSError:
            return False
        return True

    def _make_folder(self) -> None:
        try:
            os.stat(self._folder)
        except OSError:
            os.mkdir(self._folder)
