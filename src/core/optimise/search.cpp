#include "core/optimise/search.h"

#include <deque>

#include "core/base/threads.h"

namespace gab {
namespace {

// A later maximum replaces an earlier one only if it is higher by more than rounding.
constexpr double kTie = 1e-9;
// A step whose predicted value is this close to the best is taken to lead to the same maximum.
constexpr double kPredictionTolerance = 5e-4;

// The most scans through the best maximum. A search that diverges slowly would always improve.
constexpr int kMostCrossings = 4;

class Search;

// One Newton search within a global search.
struct Attempt {
  enum class Stage { scanning, linear_first, polishing };

  Search* search = nullptr;
  Stage stage = Stage::polishing;
  Scan::Place place;  // if it is scanning
  NewtonSearch newton;
  Evaluation result;
};

using Queue = std::deque<Attempt*>;

// A search goes in rounds of attempts. Their results are taken in order once all have ended, so
// they do not depend on the lanes.
class Search {
 public:
  Search(const Problem& problem, NewtonOptions options, Queue& waiting)
      : problem_(problem),
        partition_(problem.partition),
        options_(options),
        waiting_(waiting),
        attempts_(problem.most_concurrent) {
    if (!partition_.scanned.empty()) {
      if (auto start = project(*partition_.region, partition_.rest, problem.scan_start)) {
        scan_.emplace(partition_, *start, scan_lines(partition_, *start, problem.periods));
        scanning_ = true;
      }
    }
    start_round();
  }

  Request request(Attempt& attempt) const {
    return {problem_.number, &attempt.newton.trial(), &attempt.result};
  }
  Maximum& maximum() { return maximum_; }

  // To be called once an attempt's request has been evaluated.
  void advance(Attempt& attempt) {
    ++maximum_.passes;
    attempt.newton.accept(attempt.result);
    if (attempt.newton.done() && attempt.stage == Stage::linear_first) {
      polish(attempt, attempt.newton.iterate().theta);
    }
    if (!attempt.newton.done() && !repeats_best(attempt)) return waiting_.push_back(&attempt);
    if (++ended_ < begun_) return;
    for (Index a = 0; a < begun_; ++a) conclude(attempts_[a]);
    start_round();
  }

 private:
  using Stage = Attempt::Stage;

  double best() const { return maximum_.best.evaluation.value; }

  bool beats_best(const Iterate& reached) const {
    const bool surer = reached.converged && !maximum_.best.converged;
    return reached.evaluation.value > best() + (surer ? -kTie : kTie);
  }

  // Would an attempt's next step almost reach the best maximum? It then need not be finished.
  bool repeats_best(Attempt& attempt) const {
    const Iterate& here = attempt.newton.iterate();
    if (attempt.stage != Stage::polishing || !maximum_.best.converged) return false;
    const double deficit = best() - here.evaluation.value;
    if (deficit < kTie || std::abs(here.step.gain - deficit) > kPredictionTolerance) return false;
    const auto distance = [&](const Vector& theta) {
      double most = 0;
      for (const Index k : partition_.free) {
        most = std::max(most,
                        std::abs(theta[k] - maximum_.best.theta[k]) / partition_.region->scale[k]);
      }
      return most;
    };
    return distance(here.step.target) < distance(here.theta) / 10;
  }

  bool is_new_local_maximum(const Iterate& other) const {
    const auto same = [&](const Iterate& known) {
      return std::abs(known.evaluation.value - other.evaluation.value) < kSameMaximum;
    };
    return other.converged && other.evaluation.value > best() - problem_.local_range &&
           problem_.local_range > 0 && !same(maximum_.best) &&
           std::none_of(maximum_.local_maxima.begin(), maximum_.local_maxima.end(), same);
  }

  void conclude(Attempt& attempt) {
    Iterate& reached = attempt.newton.iterate();
    if (attempt.stage == Stage::scanning) return scan_->record(attempt.place, reached);
    if (beats_best(reached)) std::swap(maximum_.best, reached);
    if (is_new_local_maximum(reached)) maximum_.local_maxima.push_back(std::move(reached));
  }

  Attempt& begin_attempt() {
    Attempt& attempt = attempts_[begun_++];
    attempt.search = this;
    waiting_.push_back(&attempt);
    return attempt;
  }

  void search_roughly(Attempt& attempt, Stage stage, const Indices& free, Vector start) {
    NewtonOptions rough = options_;
    rough.tolerance = kRoughTolerance;
    rough.best_known = stage == Stage::scanning ? scan_->highest() : -kInfinity;
    attempt.stage = stage;
    attempt.newton.begin(*partition_.region, free, partition_.scanned, std::move(start), rough);
  }

  void polish(Attempt& attempt, Vector start) {
    attempt.stage = Stage::polishing;
    attempt.newton.begin(*partition_.region, partition_.free, problem_.outer, std::move(start),
                         options_);
  }

  void search_from(const Vector& given) {
    if (problem_.linear_first && !partition_.linear.empty() &&
        partition_.linear != partition_.free) {
      if (auto start = project(*partition_.region, partition_.linear, given)) {
        return search_roughly(begin_attempt(), Stage::linear_first, partition_.linear,
                              std::move(*start));
      }
    }
    // Where nothing at all is estimated, the constraints on estimates do not apply.
    const bool all_fixed = partition_.free.empty() && problem_.outer.empty();
    auto start = all_fixed ? given : project(*partition_.region, partition_.free, given);
    if (start) polish(begin_attempt(), std::move(*start));
  }

  void start_round() {
    begun_ = ended_ = 0;
    do {
      begin_attempts();
    } while (begun_ == 0 && scan_again());
  }

  // A lattice of rates is followed by scans through the best maximum, while they improve on it.
  bool scan_again() {
    const bool latticed = scan_ && !partition_.rates.empty() && partition_.scanned.size() > 1;
    if (!latticed || !(best() > crossed_ + kPredictionTolerance) || crossings_++ == kMostCrossings)
      return false;
    crossed_ = best();
    const Vector& theta = maximum_.best.theta;
    scan_.emplace(partition_, theta, scan_lines_through(partition_, theta, problem_.periods),
                  best());
    scanning_ = true;
    return true;
  }

  void begin_attempts() {
    if (scanning_) {
      for (Scan::Probe& probe : scan_->next_points(problem_.most_concurrent)) {
        Attempt& attempt = begin_attempt();
        attempt.place = probe.place;
        search_roughly(attempt, Stage::scanning, partition_.rest, std::move(probe.start));
      }
      if (begun_ > 0) return;
      scanning_ = false;
    }
    while (scan_ && begun_ < problem_.most_concurrent) {
      std::optional<Vector> candidate = scan_->next_candidate(best() - problem_.local_range);
      if (!candidate) break;
      polish(begin_attempt(), std::move(*candidate));
      if (!maximum_.best.defined()) return;  // its value will rule out most of the others
    }
    while (begun_ < problem_.most_concurrent && next_start_ < length(problem_.starts)) {
      search_from(problem_.starts[next_start_++]);
    }
    while (begun_ == 0 && !maximum_.best.converged &&
           next_fallback_ < length(problem_.fallback_starts)) {
      search_from(problem_.fallback_starts[next_fallback_++]);
    }
  }

  const Problem& problem_;
  const Partition& partition_;
  NewtonOptions options_;
  Queue& waiting_;
  std::optional<Scan> scan_;
  bool scanning_ = false;
  int crossings_ = 0;
  double crossed_ = -kInfinity;  // the value of the last maximum that was scanned through
  Index next_start_ = 0;
  Index next_fallback_ = 0;
  std::vector<Attempt> attempts_;
  Index begun_ = 0;
  Index ended_ = 0;
  Maximum maximum_;
};

}  // namespace

std::vector<Maximum> search(Likelihood& likelihood, const std::vector<Problem>& problems,
                            NewtonOptions options) {
  options.exact = likelihood.exact();
  // Attempts take turns, so that they finish together and few lanes idle at the end.
  Queue waiting;
  std::deque<Search> searches;
  for (const Problem& problem : problems) searches.emplace_back(problem, options, waiting);
  std::vector<Request> requests;
  while (!waiting.empty()) {
    const Index served = std::min(likelihood.width(), length(waiting));
    requests.clear();
    for (Index lane = 0; lane < served; ++lane) {
      requests.push_back(waiting[lane]->search->request(*waiting[lane]));
    }
    likelihood.evaluate(requests);
    for (Index lane = 0; lane < served; ++lane) {
      Attempt& attempt = *waiting.front();
      waiting.pop_front();
      attempt.search->advance(attempt);
    }
    check_interrupt();
  }

  std::vector<Maximum> maxima;
  maxima.reserve(problems.size());
  for (Search& one : searches) maxima.push_back(std::move(one.maximum()));
  return maxima;
}

}  // namespace gab
