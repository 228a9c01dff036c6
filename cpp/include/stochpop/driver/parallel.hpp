// Sharing blocks among threads, while the calling thread stays able to report and to stop.
#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <functional>
#include <mutex>

#if defined(_OPENMP)
#include <omp.h>
#if __has_include(<pthread.h>)
#include <pthread.h>
#endif
#endif

#include "stochpop/simd/float_mode.hpp"

namespace stochpop::detail {

/// Whether this process is a fork of one that had loaded this library. libgomp's threads do not
/// survive a fork, and it would wait for them for ever, so such a child uses one thread.
inline bool is_forked_child() {
  static std::atomic<bool> forked{false};
#if defined(_OPENMP) && __has_include(<pthread.h>)
  [[maybe_unused]] static const int status =
      pthread_atfork(nullptr, nullptr, [] { forked = true; });
#endif
  return forked;
}

/// The threads to use, of those `wanted`; 0 wants OpenMP's default.
inline std::size_t usable_threads([[maybe_unused]] std::size_t wanted) {
#if defined(_OPENMP)
  if (is_forked_child()) return 1;
  // libgomp ends the process if it cannot start a thread, so far too many are not attempted.
  static const auto most = static_cast<std::size_t>(std::max(16, 2 * omp_get_num_procs()));
  return std::min(wanted > 0 ? wanted : static_cast<std::size_t>(omp_get_max_threads()), most);
#else
  return 1;
#endif
}

inline namespace STOCHPOP_ISA {

/// What the threads of one run share.
class Team {
  using Clock = std::chrono::steady_clock;
  static constexpr std::chrono::milliseconds report_period{100};

 public:
  /// One thread's link to the team.
  class Member {
   public:
    Member(Team& team, bool reports) : team_(team), reports_(reports) {}

    /// Counts finished work, and says whether to go on. It reads the clock about once a
    /// millisecond.
    bool tick(double work) {
      work_ += work;
      if (--until_check_ == 0) check();
      return !team_.stopped_.load(std::memory_order_relaxed);
    }

    /// The next block to run, counted from 0.
    std::size_t take() { return team_.next_++; }

   private:
    STOCHPOP_COLD void check() {
      const auto now = Clock::now();
      period_ = now - checked_ < std::chrono::milliseconds(1) ? std::min(2 * period_, 256U) : 1;
      until_check_ = period_;
      checked_ = now;
      double done = team_.done_;
      while (!team_.done_.compare_exchange_weak(done, done + work_)) {
      }
      work_ = 0;
      if (reports_ && now >= team_.next_report_) team_.report();
    }

    Team& team_;
    bool reports_;
    double work_ = 0;
    unsigned period_ = 1, until_check_ = 1;
    Clock::time_point checked_ = Clock::now();
  };

  Team(double total_work, const std::function<void(double)>& progress)
      : total_work_(total_work), progress_(progress) {}

  /// Calls `work(member)` on each thread. The first exception stops all, and is thrown here.
  void run([[maybe_unused]] std::size_t threads, const std::function<void(Member&)>& work) {
#if defined(_OPENMP)
    if (threads > 1) {
#pragma omp parallel num_threads(static_cast<int>(threads))
      serve(work, omp_get_thread_num() == 0, omp_get_num_threads());
    }
#endif
    if (finished_ == 0) serve(work, true, 1);
    if (error_) std::rethrow_exception(error_);
  }

 private:
  void serve(const std::function<void(Member&)>& work, bool reports, int members) noexcept {
    guarded([&] {
      const FloatMode mode(FloatMode::stepping);
      Member member(*this, reports);
      work(member);
    });
    std::unique_lock lock(mutex_);
    ++finished_;
    all_finished_.notify_all();
    // The others may have long blocks left, so the caller goes on reporting until they are done.
    while (reports &&
           !all_finished_.wait_for(lock, report_period, [&] { return finished_ == members; })) {
      lock.unlock();
      if (!stopped_) guarded([&] { report(); });
      lock.lock();
    }
  }

  template <class Action>
  void guarded(Action&& action) noexcept {
    try {
      action();
    } catch (...) {
      const std::lock_guard lock(mutex_);
      if (!stopped_.exchange(true)) error_ = std::current_exception();
    }
  }

  void report() {
    const FloatMode mode(callers_mode_);
    if (progress_) progress_(std::min(1.0, done_ / total_work_));
    next_report_ = Clock::now() + report_period;
  }

  double total_work_;
  const std::function<void(double)>& progress_;
  std::uint64_t callers_mode_ = FloatMode::get();
  Clock::time_point next_report_ = Clock::now() + report_period;
  std::atomic<bool> stopped_{false};
  std::atomic<std::size_t> next_{0};
  std::atomic<double> done_{0};
  std::mutex mutex_;
  std::condition_variable all_finished_;
  int finished_ = 0;
  std::exception_ptr error_;
};

}  // namespace STOCHPOP_ISA
}  // namespace stochpop::detail
