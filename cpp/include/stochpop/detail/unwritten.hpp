// An allocator that leaves new elements unwritten. Whoever first fills a large buffer then also
// faults its pages in: on several threads, and able to stop.
#pragma once

#include <memory>
#include <new>
#include <utility>

namespace stochpop::detail {

template <class T>
struct Unwritten : std::allocator<T> {
  template <class U, class... Arguments>
  void construct([[maybe_unused]] U* place, Arguments&&... arguments) {
    if constexpr (sizeof...(Arguments) > 0) ::new (place) U(std::forward<Arguments>(arguments)...);
  }
};

}  // namespace stochpop::detail
