#include "check.hpp"

int main() {
  int failed = 0;
  for (const check::Test& test : check::tests()) {
    const int before = check::failures;
    try {
      test.body();
    } catch (const std::exception& error) {
      check::expect(false, error.what(), test.name, 0);
    }
    failed += check::failures > before ? 1 : 0;
    std::printf("%s %s\n", check::failures > before ? "FAILED" : "ok    ", test.name);
  }
  std::printf("%d passed, %d failed\n", static_cast<int>(check::tests().size()) - failed, failed);
  return failed > 0 || check::tests().empty() ? 1 : 0;
}
