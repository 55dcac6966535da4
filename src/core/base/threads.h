// All that the core asks of its host. src/threads.cpp provides it.
#ifndef GAB_CORE_BASE_THREADS_H
#define GAB_CORE_BASE_THREADS_H

#include <functional>

#include "core/base/types.h"

namespace gab {

// Calls `work` once for each block, in no set order. An exception in a worker is thrown again
// here. Blocks never depend on `threads`, so neither do results.
void for_each_block(Blocks blocks, int threads, const std::function<void(Range)>& work);

// Runs `body` here, with the threads kept awake for its calls of for_each_block(). Waking them
// takes as long as a short call does. `body` must not call R.
void with_threads(int threads, const std::function<void()>& body);

// Throws if the user has asked to stop. Cheap, and safe to call from any thread.
void check_interrupt();

// Checks for an interrupt after a fixed amount of arithmetic, in a loop whose steps may take
// nanoseconds or seconds. Each call of poll() says roughly how many operations were done.
class InterruptPoller {
 public:
  void poll(Index operations) {
    done_ += operations;
    if (done_ < kBetweenChecks) return;
    done_ = 0;
    check_interrupt();
  }

 private:
  static constexpr Index kBetweenChecks = 1 << 16;
  Index done_ = 0;
};

// Lengthens `values` to at least `size`. Touching new memory is slow, so the user may interrupt.
inline void grow(Vector& values, Index size, double fill = 0) {
  constexpr Index kStep = 1 << 22;
  values.reserve(size);
  while (length(values) < size) {
    values.resize(std::min(size, length(values) + kStep), fill);
    if (length(values) < size) check_interrupt();
  }
}

}  // namespace gab

#endif
