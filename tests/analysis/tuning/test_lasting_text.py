import hashlib
import json
from pathlib import Path

from sse_core import gallery, parse
from sse_core.analysis.tuning import lasting_text
from sse_core.analysis.tuning.lasting_text import lasting_lines
from sse_core.export.link import Setup, read_query, write_query


def test_the_gallery_is_known_to_sweep_files_by_the_texts_that_it_was_released_with():
    keys = json.loads(Path(lasting_text.__file__).with_name("first_stories.json").read_text(encoding="utf-8"))
    texts = {key: lasting_lines(gallery.texts()[key]) for key in keys}
    assert hashlib.sha256(json.dumps(texts, sort_keys=True).encode()).hexdigest().startswith("eff71b91b07034ae")


def test_a_link_that_holds_a_former_gallery_text_opens_it_whole():
    former = parse("\n".join(lasting_lines(gallery.texts()["markets/duopoly"])))
    assert former.title == "Duopoly: the advantage of moving first"
    assert read_query(write_query(Setup(former))).problem == former
    assert lasting_lines(former.text) == former.text.splitlines()
