#include "core/optimise/search.h"

#include <deque>

#include "core/base/threads.h"

namespace gab {
namespace {

// A climb that only prepares another may stop once a further step promises less than this.
constexpr double kRoughTolerance = 0.05;

// A later climb replaces an earlier one only if it is higher by more than rounding.
constexpr double kTie = 1e-9;

class Search {
 public:
  Search(const Problem& problem, ClimbOptions options)
      : problem_(problem), freedom_(problem.freedom), options_(options) {
    if (!freedom_.scanned.empty()) {
      if (auto start = project(*freedom_.region, freedom_.rest, problem.scan_start)) {
        scan_.emplace(freedom_, std::move(*start), problem.periods);
        stage_ = Stage::scanning;
      }
    }
    start_next_climb();
  }

  bool done() const { return !climb_; }
  Request request() { return {problem_.number, &climb_->trial(), &result_}; }
  Summit& summit() { return summit_; }

  // To be called once request() has been evaluated.
  void advance() {
    ++summit_.passes;
    climb_->accept(result_);
    if (!climb_->done()) return;
    Foothold& reached = climb_->foothold();
    if (stage_ == Stage::settling) return polish(std::move(reached.theta));
    if (stage_ == Stage::scanning) {
      scan_->record(reached);
    } else {
      if (beats_best(reached)) std::swap(summit_.best, reached);
      if (is_rival(reached)) summit_.rivals.push_back(std::move(reached));
    }
    start_next_climb();
  }

 private:
  enum class Stage { scanning, settling, polishing };

  double best() const { return summit_.best.evaluation.value; }

  bool beats_best(const Foothold& reached) const {
    const bool surer = reached.converged && !summit_.best.converged;
    return reached.evaluation.value > best() + (surer ? -kTie : kTie);
  }

  bool is_rival(const Foothold& other) const {
    const auto same = [&](const Foothold& known) {
      return std::abs(known.evaluation.value - other.evaluation.value) < kSamePeak;
    };
    return other.converged && other.evaluation.value > best() - problem_.reach &&
           problem_.reach > 0 && !same(summit_.best) &&
           std::none_of(summit_.rivals.begin(), summit_.rivals.end(), same);
  }

  void climb_roughly(const Indices& free, Vector start, double rival) {
    ClimbOptions rough = options_;
    rough.tolerance = kRoughTolerance;
    rough.rival = rival;
    climb_.emplace(*freedom_.region, free, freedom_.scanned, std::move(start), rough);
  }

  void polish(Vector start) {
    stage_ = Stage::polishing;
    climb_.emplace(*freedom_.region, freedom_.free, problem_.followed, std::move(start), options_);
  }

  bool climb_from(const Vector& given) {
    if (problem_.settle && !freedom_.linear.empty() && freedom_.linear != freedom_.free) {
      if (auto start = project(*freedom_.region, freedom_.linear, given)) {
        stage_ = Stage::settling;
        climb_roughly(freedom_.linear, std::move(*start), -kInfinity);
        return true;
      }
    }
    // Where nothing at all is estimated, the constraints on estimates do not apply.
    const bool held = freedom_.free.empty() && problem_.followed.empty();
    auto start = held ? given : project(*freedom_.region, freedom_.free, given);
    if (start) polish(std::move(*start));
    return start.has_value();
  }

  void start_next_climb() {
    climb_.reset();
    if (stage_ == Stage::scanning) {
      if (auto start = scan_->next_point()) {
        return climb_roughly(freedom_.rest, std::move(*start), scan_->highest());
      }
    }
    if (auto peak = scan_ ? scan_->next_peak(best() - problem_.reach) : std::nullopt)
      return polish(std::move(*peak));
    while (next_start_ < length(problem_.starts)) {
      if (climb_from(problem_.starts[next_start_++])) return;
    }
    while (!summit_.best.converged && next_spare_ < length(problem_.spares)) {
      if (climb_from(problem_.spares[next_spare_++])) return;
    }
  }

  const Problem& problem_;
  const Freedom& freedom_;
  ClimbOptions options_;
  std::optional<Scan> scan_;
  Stage stage_ = Stage::polishing;
  Index next_start_ = 0;
  Index next_spare_ = 0;
  std::optional<Climb> climb_;
  Evaluation result_;
  Summit summit_;
};

}  // namespace

std::vector<Summit> search(Likelihood& likelihood, const std::vector<Problem>& problems,
                           ClimbOptions options) {
  options.exact = likelihood.exact();
  std::deque<Search> searches;
  for (const Problem& problem : problems) searches.emplace_back(problem, options);

  // Searches take turns, so that they finish together and few lanes idle at the end.
  std::deque<Search*> waiting;
  for (Search& one : searches) {
    if (!one.done()) waiting.push_back(&one);
  }
  std::vector<Request> requests;
  while (!waiting.empty()) {
    const Index served = std::min(likelihood.width(), length(waiting));
    requests.clear();
    for (Index lane = 0; lane < served; ++lane) requests.push_back(waiting[lane]->request());
    likelihood.evaluate(requests);
    for (Index lane = 0; lane < served; ++lane) {
      Search* one = waiting.front();
      waiting.pop_front();
      one->advance();
      if (!one->done()) waiting.push_back(one);
    }
    check_interrupt();
  }

  std::vector<Summit> summits;
  summits.reserve(problems.size());
  for (Search& one : searches) summits.push_back(std::move(one.summit()));
  return summits;
}

}  // namespace gab
