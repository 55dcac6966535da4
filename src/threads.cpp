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

constexpr std::chrono::microseconds kSpin{200};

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

// Waits for `ready`. It spins at first, since most waits are shorter than a sleep. Only the main
// thread can see an interrupt, so that thread sets `watching`.
template <class Ready>
void wait_until(Ready ready, bool watching) {
  const Clock::time_point start = Clock::now();
  while (!ready()) {
    const Clock::duration waited = Clock::now() - start;
    if (waited < kSpin) continue;
    if (watching) check_interrupt();
    waited < 10 * kSpin ? std::this_thread::yield() : std::this_thread::sleep_for(kSpin);
  }
}

// The first exception of any thread.
class Failure {
 public:
  template <class Code>
  void attempt(Code code) {
    try {
      code();
    } catch (...) {
      const std::lock_guard<std::mutex> lock(mutex_);
      if (!caught_) caught_ = std::current_exception();
      abandoned = true;
    }
  }

  // To be called once no other thread is at work.
  void rethrow() const {
    abandoned = false;
    if (caught_) std::rethrow_exception(caught_);
  }

 private:
  std::mutex mutex_;
  std::exception_ptr caught_;
};

// One call of for_each_block(). Each thread takes the next block until none is left.
struct Task {
  Blocks blocks;
  const std::function<void(Range)>& work;
  std::atomic<Index> next{1};  // the first is the main thread's
  Failure failure{};

  void take_from(Index first) {
    failure.attempt([&] {
      for (Index block = first; block < blocks.count(); block = next++) {
        check_interrupt();
        work(blocks[block]);
      }
    });
  }
};

// The main thread runs a body, and the others wait to share its tasks.
class Team : public RcppParallel::Worker {
 public:
  explicit Team(const std::function<void()>& body) : body_(body) {}

  void run(int threads) {
    if (uses_tbb()) {
      RcppParallel::parallelFor(0, threads, *this, 1, threads);
      if (!led_) lead();
    } else {
      std::vector<std::future<void>> helpers(threads - 1);
      failure_.attempt([&] {
        for (auto& helper : helpers) helper = std::async(std::launch::async, [this] { help(); });
      });
      lead();
    }
    failure_.rethrow();
  }

  // TBB gives the first share to the calling thread. Should it ever not, the body runs alone.
  void operator()(std::size_t begin, std::size_t /*end*/) override {
    if (begin > 0) return help();
    if (std::this_thread::get_id() == main_thread) return lead();
    ended_ = true;
  }

  void share(Task& task) {
    task_ = &task;
    ++round_;
    task.take_from(0);
    task_ = nullptr;
    const auto alone = [this] { return helping_ == 0; };
    task.failure.attempt([&] { wait_until(alone, true); });
    wait_until(alone, false);
    task.failure.rethrow();
  }

  // Is the main thread free to give it a task?
  bool idle() const { return task_ == nullptr; }

  static inline Team* current = nullptr;

 private:
  void lead() {
    led_ = true;
    current = this;
    failure_.attempt(body_);
    current = nullptr;
    ended_ = true;
  }

  void help() {
    for (Index seen = 0; !ended_;) {
      wait_until([&] { return ended_ || round_ != seen; }, false);
      seen = round_;
      ++helping_;
      if (Task* task = task_) task->take_from(task->next++);
      --helping_;
    }
  }

  const std::function<void()>& body_;
  Failure failure_;
  std::atomic<Task*> task_{nullptr};
  std::atomic<Index> round_{0};
  std::atomic<int> helping_{0};
  std::atomic<bool> ended_{false};
  bool led_ = false;
};

bool may_lead() { return std::this_thread::get_id() == main_thread && !forked(); }

}  // namespace

void check_interrupt() {
  if (abandoned) throw Abandoned();
  if (std::this_thread::get_id() != main_thread) return;
  static Clock::time_point due;
  if (Clock::now() < due) return;
  due = Clock::now() + kBetweenChecks;
  // Rcpp's own check would turn an error, such as that of a time limit, into an interrupt.
  call_r([] {
    R_CheckUserInterrupt();
    return R_NilValue;
  });
}

void with_threads(int threads, const std::function<void()>& body) {
  threads > 1 && may_lead() && Team::current == nullptr ? Team(body).run(threads) : body();
}

void for_each_block(Blocks blocks, int threads, const std::function<void(Range)>& work) {
  const int useful = static_cast<int>(std::min<Index>(threads, blocks.count()));
  if (useful > 1 && may_lead() && (Team::current == nullptr || Team::current->idle())) {
    Task task{blocks, work};
    return with_threads(useful, [&task] { Team::current->share(task); });
  }
  for (Index block = 0; block < blocks.count(); ++block) {
    work(blocks[block]);
    check_interrupt();
  }
}

}  // namespace gab
