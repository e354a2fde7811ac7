import subprocess
import sys

import pytest

from tests.server_log import ServerLog


def test_a_traceback_fails_one_test_only_and_other_lines_fail_none(tmp_path):
    log = ServerLog(tmp_path / "log.txt")
    log.path.write_bytes(b"Uvicorn server started \xff\n")
    log.assert_no_new_traceback()
    with log.path.open("ab") as output:
        subprocess.run([sys.executable, "-S", "-c", "1 / 0"], stderr=output)
    with pytest.raises(pytest.fail.Exception, match="ZeroDivisionError"):
        log.assert_no_new_traceback()
    log.assert_no_new_traceback()
