import os


def test_the_cpp_tests_pass(root, cmake_build, shell, tmp_path):
    sanitize = os.environ.get("STOCHPOP_SANITIZE", "OFF")
    cmake_build(
        root,
        tmp_path,
        STOCHPOP_TESTS="ON",
        STOCHPOP_SANITIZE=sanitize,
        CMAKE_CXX_FLAGS_RELEASE="-O1" if sanitize == "OFF" else "-Og",
    )
    report = shell("ctest", "--test-dir", tmp_path, "--output-on-failure", "--no-tests=error")
    assert "100% tests passed" in report
