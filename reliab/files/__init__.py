"""The one way in which reliab reads and writes files."""

from reliab.files.atomic import write_file, write_files
from reliab.files.text import decode, decode_prose, read_bytes, read_text, sha256

__all__ = [
    "decode",
    "decode_prose",
    "read_bytes",
    "read_text",
    "sha256",
    "write_file",
    "write_files",
]
