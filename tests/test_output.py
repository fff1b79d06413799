import os
import stat

import pytest

from knockon import output


@pytest.mark.skipif(os.name == "nt", reason="this reads POSIX modes")
@pytest.mark.parametrize("is_windows", [False, True])
def test_the_scratch_folder_is_private_only_where_its_files_do_not_inherit_that(
    tmp_path, monkeypatch, is_windows
):
    monkeypatch.setattr(output, "_IS_WINDOWS", is_windows)
    (tmp_path / "plain").mkdir()
    with output.whole_file(tmp_path / "out.txt") as scratch:
        scratch.write_text("whole")
        mode = stat.S_IMODE(scratch.parent.stat().st_mode)
    assert mode == (stat.S_IMODE((tmp_path / "plain").stat().st_mode) if is_windows else 0o700)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["out.txt", "plain"]
