#include "core/optimise/search.h"

#include <deque>

#include "core/base/threads.h"

namespace gab {
namespace {

// A climb that only prepares another may stop once a further step promises less than this.
constexpr double kRoughTolerance = 0.05;

// A later climb replaces an earlier one only if it is higher by more than rounding.
constexpr double kTie = 1e-9;
// How closely a step must promise the best height to be taken as heading for that peak.
constexpr double kSameTop = 5e-4;

// Scans through the best peak. A climb that creeps towards infinity would go on beating itself.
constexpr int kMostCrossings = 4;

class Search;

// One climb of a search.
struct Attempt {
  enum class Stage { scanning, settling, polishing };

  Search* search = nullptr;
  Stage stage = Stage::polishing;
  Scan::Place place;  // if it is scanning
  std::optional<Climb> climb;
  Evaluation result;
};

using Queue = std::deque<Attempt*>;

// A search goes in rounds of attempts. Their results are taken in order once all have ended, so
// they do not depend on the lanes.
class Search {
 public:
  Search(const Problem& problem, ClimbOptions options, Queue& waiting)
      : problem_(problem),
        freedom_(problem.freedom),
        options_(options),
        waiting_(waiting),
        attempts_(problem.breadth) {
    if (!freedom_.scanned.empty()) {
      if (auto start = project(*freedom_.region, freedom_.rest, problem.scan_start)) {
        scan_.emplace(freedom_, *start, lay_tracks(freedom_, *start, problem.periods));
        scanning_ = true;
      }
    }
    start_round();
  }

  Request request(Attempt& attempt) const {
    return {problem_.number, &attempt.climb->trial(), &attempt.result};
  }
  Summit& summit() { return summit_; }

  // To be called once an attempt's request has been evaluated.
  void advance(Attempt& attempt) {
    ++summit_.passes;
    attempt.climb->accept(attempt.result);
    if (attempt.climb->done() && attempt.stage == Stage::settling) {
      polish(attempt, std::move(attempt.climb->foothold().theta));
    }
    if (!attempt.climb->done() && !repeats_best(attempt)) return waiting_.push_back(&attempt);
    if (++ended_ < begun_) return;
    for (Index a = 0; a < begun_; ++a) conclude(attempts_[a]);
    start_round();
  }

 private:
  using Stage = Attempt::Stage;

  double best() const { return summit_.best.evaluation.value; }

  bool beats_best(const Foothold& reached) const {
    const bool surer = reached.converged && !summit_.best.converged;
    return reached.evaluation.value > best() + (surer ? -kTie : kTie);
  }

  // Is a climb's next step all but on the best peak, and as high? It need not then be finished.
  bool repeats_best(Attempt& attempt) const {
    const Foothold& here = attempt.climb->foothold();
    if (attempt.stage != Stage::polishing || !summit_.best.converged) return false;
    const double deficit = best() - here.evaluation.value;
    if (deficit < kTie || std::abs(here.step.gain - deficit) > kSameTop) return false;
    const auto distance = [&](const Vector& theta) {
      double most = 0;
      for (const Index k : freedom_.free) {
        most =
            std::max(most, std::abs(theta[k] - summit_.best.theta[k]) / freedom_.region->scale[k]);
      }
      return most;
    };
    return distance(here.step.target) < distance(here.theta) / 10;
  }

  bool is_rival(const Foothold& other) const {
    const auto same = [&](const Foothold& known) {
      return std::abs(known.evaluation.value - other.evaluation.value) < kSamePeak;
    };
    return other.converged && other.evaluation.value > best() - problem_.reach &&
           problem_.reach > 0 && !same(summit_.best) &&
           std::none_of(summit_.rivals.begin(), summit_.rivals.end(), same);
  }

  void conclude(Attempt& attempt) {
    Foothold& reached = attempt.climb->foothold();
    if (attempt.stage == Stage::scanning) return scan_->record(attempt.place, reached);
    if (beats_best(reached)) std::swap(summit_.best, reached);
    if (is_rival(reached)) summit_.rivals.push_back(std::move(reached));
  }

  Attempt& begin_attempt() {
    Attempt& attempt = attempts_[begun_++];
    attempt.search = this;
    waiting_.push_back(&attempt);
    return attempt;
  }

  void climb_roughly(Attempt& attempt, Stage stage, const Indices& free, Vector start) {
    ClimbOptions rough = options_;
    rough.tolerance = kRoughTolerance;
    rough.rival = stage == Stage::scanning ? scan_->highest() : -kInfinity;
    attempt.stage = stage;
    attempt.climb.emplace(*freedom_.region, free, freedom_.scanned, std::move(start), rough);
  }

  void polish(Attempt& attempt, Vector start) {
    attempt.stage = Stage::polishing;
    attempt.climb.emplace(*freedom_.region, freedom_.free, problem_.followed, std::move(start),
                          options_);
  }

  void climb_from(const Vector& given) {
    if (problem_.settle && !freedom_.linear.empty() && freedom_.linear != freedom_.free) {
      if (auto start = project(*freedom_.region, freedom_.linear, given)) {
        return climb_roughly(begin_attempt(), Stage::settling, freedom_.linear, std::move(*start));
      }
    }
    // Where nothing at all is estimated, the constraints on estimates do not apply.
    const bool held = freedom_.free.empty() && problem_.followed.empty();
    auto start = held ? given : project(*freedom_.region, freedom_.free, given);
    if (start) polish(begin_attempt(), std::move(*start));
  }

  void start_round() {
    begun_ = ended_ = 0;
    do {
      begin_attempts();
    } while (begun_ == 0 && scan_again());
  }

  // A lattice of rates is followed by scans through the best peak, for as long as they beat it.
  bool scan_again() {
    const bool latticed = scan_ && !freedom_.rates.empty() && freedom_.scanned.size() > 1;
    if (!latticed || !(best() > crossed_ + kSameTop) || crossings_++ == kMostCrossings)
      return false;
    crossed_ = best();
    const Vector& peak = summit_.best.theta;
    scan_.emplace(freedom_, peak, lay_tracks_through(freedom_, peak, problem_.periods), best());
    scanning_ = true;
    return true;
  }

  void begin_attempts() {
    if (scanning_) {
      for (Scan::Probe& probe : scan_->next_points(problem_.breadth)) {
        Attempt& attempt = begin_attempt();
        attempt.place = probe.place;
        climb_roughly(attempt, Stage::scanning, freedom_.rest, std::move(probe.start));
      }
      if (begun_ > 0) return;
      scanning_ = false;
    }
    while (scan_ && begun_ < problem_.breadth) {
      std::optional<Vector> peak = scan_->next_peak(best() - problem_.reach);
      if (!peak) break;
      polish(begin_attempt(), std::move(*peak));
      if (!summit_.best.defined()) return;  // its height will rule out most of the others
    }
    while (begun_ < problem_.breadth && next_start_ < length(problem_.starts)) {
      climb_from(problem_.starts[next_start_++]);
    }
    while (begun_ == 0 && !summit_.best.converged && next_spare_ < length(problem_.spares)) {
      climb_from(problem_.spares[next_spare_++]);
    }
  }

  const Problem& problem_;
  const Freedom& freedom_;
  ClimbOptions options_;
  Queue& waiting_;
  std::optional<Scan> scan_;
  bool scanning_ = false;
  int crossings_ = 0;
  double crossed_ = -kInfinity;  // the height of the last peak that was scanned through
  Index next_start_ = 0;
  Index next_spare_ = 0;
  std::vector<Attempt> attempts_;
  Index begun_ = 0;
  Index ended_ = 0;
  Summit summit_;
};

}  // namespace

std::vector<Summit> search(Likelihood& likelihood, const std::vector<Problem>& problems,
                           ClimbOptions options) {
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

  std::vector<Summit> summits;
  summits.reserve(problems.size());
  for (Search& one : searches) summits.push_back(std::move(one.summit()));
  return summits;
}

}  // namespace gab
