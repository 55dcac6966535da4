// Threads and interrupts for the core, on RcppParallel and R.
#include "core/base/threads.h"

#include <RcppParallel.h>
#include <unistd.h>

#include <atomic>
#include <chrono>
#include <cstdlib>
#include <exception>
#include <future>
#include <mutex>
#include <string_view>
#include <thread>

#include "r_api.h"

namespace gab {
namespace {

using Clock = std::chrono::steady_clock;
constexpr std::chrono::milliseconds kBetweenChecks{100};

// A wait shorter than this is not worth a sleep.
constexpr std::chrono::milliseconds kShortWait{2};

const auto loading_process = getpid();
const std::thread::id main_thread = std::this_thread::get_id();

// TBB does not survive a fork, so a child of mclapply() works alone.
bool forked() { return getpid() != loading_process; }

// RcppParallel's other back end ignores the number of threads, and leaves the main thread blocked.
bool uses_tbb() {
  const char* chosen = std::getenv("RCPP_PARALLEL_BACKEND");
  return RCPP_PARALLEL_USE_TBB && (chosen == nullptr || std::string_view(chosen) != "tinythread");
}

// Set once a worker has failed or the user has interrupted, so that the other workers give up.
std::atomic<bool> abandoned{false};
struct Abandoned : std::exception {};

// Each thread takes the next block until none is left. Only the main thread can see an interrupt,
// so it then keeps watch until the others have finished.
class Crew : public RcppParallel::Worker {
 public:
  Crew(Blocks blocks, const std::function<void(Range)>& work) : blocks_(blocks), work_(work) {}

  void run(int threads) {
    if (uses_tbb()) {
      RcppParallel::parallelFor(0, threads, *this, 1, threads);
    } else {
      std::vector<std::future<void>> helpers(threads - 1);
      for (auto& helper : helpers) helper = std::async([this] { (*this)(1, 2); });
      (*this)(0, 1);
    }
    abandoned = false;
    if (failure_) std::rethrow_exception(failure_);
  }

  // TBB gives the first share to the calling thread, which so has the first block for certain.
  void operator()(std::size_t begin, std::size_t /*end*/) override {
    ++busy_;
    attempt([&] {
      for (Index block = begin == 0 ? 0 : next_++; block < blocks_.count(); block = next_++) {
        check_interrupt();
        work_(blocks_[block]);
      }
    });
    --busy_;
    if (std::this_thread::get_id() == main_thread) attempt([this] { keep_watch(); });
  }

 private:
  template <class Code>
  void attempt(Code code) {
    try {
      code();
    } catch (...) {
      const std::lock_guard<std::mutex> lock(mutex_);
      if (!failure_) failure_ = std::current_exception();
      abandoned = true;
    }
  }

  void keep_watch() const {
    const Clock::time_point drowsy = Clock::now() + kShortWait;
    while (busy_ > 0) {
      check_interrupt();
      Clock::now() < drowsy ? std::this_thread::yield()
                            : std::this_thread::sleep_for(kShortWait / 2);
    }
  }

  Blocks blocks_;
  const std::function<void(Range)>& work_;
  std::atomic<Index> next_{1};
  std::atomic<int> busy_{0};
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
