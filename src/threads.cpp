// Threads and interrupts for the core, on RcppParallel and R.
#include "core/threads.h"

#include <unistd.h>

#include <Rcpp/Lightest>
#include <atomic>
#include <chrono>
#include <exception>
#include <mutex>
#include <thread>
#include <utility>

#include "rcpp_parallel.h"

namespace gab {
namespace {

using Clock = std::chrono::steady_clock;
constexpr std::chrono::milliseconds kBetweenChecks{100};

const auto loading_process = getpid();
const std::thread::id main_thread = std::this_thread::get_id();

// TBB does not survive a fork, so a child of mclapply() works alone.
bool forked() { return getpid() != loading_process; }

// Set once a worker has failed or the user has interrupted, so that the other workers give up.
std::atomic<bool> abandoned{false};
struct Abandoned : std::exception {};

// Each thread takes the next block until none is left or it is time to look for an interrupt.
// Exceptions are caught here because RcppParallel's TinyThread back end would swallow them.
class Crew : public RcppParallel::Worker {
 public:
  Crew(Blocks blocks, const std::function<void(Range)>& work) : blocks_(blocks), work_(work) {}

  void run(int threads) {
    while (next_ < blocks_.count()) {
      deadline_ = Clock::now() + kBetweenChecks;
      RcppParallel::parallelFor(0, threads, *this, 1, threads);
      abandoned = false;
      if (failure_) std::rethrow_exception(failure_);
      check_interrupt();
    }
  }

  void operator()(std::size_t begin, std::size_t /*end*/) override {
    try {
      // The main thread looks for interrupts as it works, and then nobody need pause.
      if (std::this_thread::get_id() == main_thread) watched_ = true;
      // TBB gives the first share to the calling thread, which so has the first block for certain.
      if (begin == 0 && !std::exchange(started_, true)) work_(blocks_[0]);
      while (!abandoned && (watched_ || Clock::now() < deadline_)) {
        const Index block = next_++;
        if (block >= blocks_.count()) return;
        work_(blocks_[block]);
        check_interrupt();
      }
    } catch (...) {
      const std::lock_guard<std::mutex> lock(mutex_);
      if (!failure_) failure_ = std::current_exception();
      abandoned = true;
    }
  }

 private:
  Blocks blocks_;
  const std::function<void(Range)>& work_;
  std::atomic<Index> next_{1};
  bool started_ = false;
  std::atomic<bool> watched_{false};
  Clock::time_point deadline_;
  std::mutex mutex_;
  std::exception_ptr failure_;
};

}  // namespace

void check_interrupt() {
  if (abandoned) throw Abandoned();
  if (std::this_thread::get_id() != main_thread) return;
  static Clock::time_point due;
  if (Clock::now() < due) return;
  due = Clock::now() + kBetweenChecks;
  Rcpp::checkUserInterrupt();
}

void for_each_block(Blocks blocks, int threads, const std::function<void(Range)>& work) {
  if (threads > 1 && blocks.count() > 1 && !forked()) {
    Crew(blocks, work).run(static_cast<int>(std::min<Index>(threads, blocks.count())));
    return;
  }
  for (Index block = 0; block < blocks.count(); ++block) {
    work(blocks[block]);
    check_interrupt();
  }
}

}  // namespace gab
