"""Instances in the MibS format (docs/mibs.md): an MPS file and an auxiliary file, to a text in our language.

The way: files, screening and mps, auxiliary, instance, writing.
"""

from sse_core.mibs.auxiliary import read_auxiliary
from sse_core.mibs.files import AUXILIARY, MPS, File, is_mps_name, kind_of, stem
from sse_core.mibs.instance import split
from sse_core.mibs.writing import write

__all__ = ["AUXILIARY", "MPS", "convert", "is_mps_name", "kind_of", "stem"]


def convert(mps: bytes, aux: bytes, name: str) -> str:
    """The instance as a problem's text, titled after the file `name`. Either file may be compressed.

    Its `about:` lines say what was made of anything doubtful. What cannot be read raises `InputError`.
    """
    from sse_core.mibs.mps import read_mps  # HiGHS is slow to import

    model = read_mps(File.read(mps, MPS))
    return write(split(model, read_auxiliary(File.read(aux, AUXILIARY))), stem(name))
