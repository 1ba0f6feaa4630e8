"""The library as `cmake --install` leaves it, after a move to another folder."""

import pytest

from c.outsider import InstalledLibrary
from c.toolchain import attempt, linux_only, tool

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def library(release):
    return release


class TestPrefix(InstalledLibrary):
    @linux_only
    def test_the_linkers_name_is_a_link_to_the_soname(self, library):
        assert (library.lib / "libcehho.so").readlink().name == "libcehho.so.1"

    def test_a_request_for_a_later_version_fails(self, library, tmp_path):
        lines = [
            "cmake_minimum_required(VERSION 3.20)",
            "project(later C)",
            "find_package(cehho 99 REQUIRED)",
        ]
        (tmp_path / "CMakeLists.txt").write_text("\n".join(lines))
        done = attempt(tool("cmake"), ".", f"-DCMAKE_PREFIX_PATH={library.lib.parent}", cwd=tmp_path)
        assert done.returncode != 0
        assert "cehhoConfig.cmake, version: " in done.stderr
