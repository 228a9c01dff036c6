// Giving up the GIL, in a way that survives the end of the interpreter.
#pragma once

#include <pybind11/pybind11.h>

#include <chrono>
#include <thread>

namespace stochpop::bindings {

/// Releases the GIL for as long as it lives.
class Unlocked {
 public:
  Unlocked() : thread_(PyEval_SaveThread()) {}
  Unlocked(const Unlocked&) = delete;
  Unlocked& operator=(const Unlocked&) = delete;
  ~Unlocked() { lock(); }

  /// Does something with the GIL, on the thread that released it.
  template <class Action>
  void locked(Action action) {
    lock();
    try {
      action();
    } catch (const std::exception&) {
      thread_ = PyEval_SaveThread();
      throw;
    } catch (...) {
      stay();
    }
    thread_ = PyEval_SaveThread();
  }

 private:
  void lock() {
    try {
      PyEval_RestoreThread(thread_);
    } catch (...) {
      stay();
    }
  }

  // Python ends a daemon thread that asks for the GIL during shutdown by unwinding its stack, which
  // would abort the process at the first noexcept frame. So the thread waits here for the exit.
  [[noreturn]] static void stay() {
    while (true) std::this_thread::sleep_for(std::chrono::hours(1));
  }

  PyThreadState* thread_;
};

}  // namespace stochpop::bindings
