#include "core/optimise/scan.h"

#include <cmath>

namespace gab {
namespace {

// bench/global-search.R checks these choices on simulated panels.
constexpr double kSlack = 0.01;  // a value or a derivative this small may be a rough search's error

// The most by which noise alone makes a long cycle fit better than shorter ones.
constexpr double kNoiseInCycles = 10;

// How far the profile may rise above its interpolant within an interval. The first part allows for
// noise, and for kinks where the active constraints change. The second is the cubic's error, which
// grows with the range of the profile's values.
double allowance(double width, double value_range) {
  return width * width * (0.25 + value_range * width * width / 200);
}

// An interval need not be halved if it is narrow, or if it is fairly narrow and too concave to hold
// two local maxima.
template <class Point>
bool resolved(const Point& a, const Point& b) {
  const double width = b.u - a.u;
  return width < 0.4 || (width < 0.8 && a.derivative - b.derivative > width);
}

// 1 minus the sum of the feedback coefficients. A term's long-run effect is its coefficient over
// this.
double room_in(const Partition& partition, const Vector& theta) {
  double room = 1;
  for (const Index k : partition.feedback) room -= theta[k];
  return std::max(room, kMargin);
}

struct CubicMaximum {
  double u;
  double value;
};

// The local maximum of the cubic Hermite interpolant of two points, if it lies between them.
template <class Point>
std::optional<CubicMaximum> cubic_maximum(const Point& a, const Point& b) {
  const double width = b.u - a.u;
  const double rise = b.value - a.value;
  if (!std::isfinite(rise)) return std::nullopt;
  const double linear = a.derivative * width;
  const double square = 3 * rise - (2 * a.derivative + b.derivative) * width;
  const double cubic = (a.derivative + b.derivative) * width - 2 * rise;
  const double root = std::sqrt(square * square - 3 * linear * cubic);
  const double s = square < 0 ? linear / (root - square) : -(square + root) / (3 * cubic);
  if (!(s >= 0 && s <= 1)) return std::nullopt;
  return CubicMaximum{a.u + s * width, a.value + s * (linear + s * (square + s * cubic))};
}

}  // namespace

Vector with_feedback(const Partition& partition, Vector theta, const Vector& to) {
  const double ratio = room_in(partition, to) / room_in(partition, theta);
  for (const Index k : partition.linear) theta[k] *= ratio;
  for (const Index k : partition.feedback) theta[k] = to[k];
  return theta;
}

Scan::Scan(const Partition& partition, Vector start, std::vector<ScanLine> lines, double highest)
    : partition_(&partition), start_(std::move(start)), highest_(highest) {
  for (ScanLine& line : lines) add_profile(std::move(line));
}

void Scan::add_profile(ScanLine line) {
  Profile profile{std::move(line), {}, 0};
  profile.last = profile.line.last;

  // Fixed coefficients, or a covariate, can make the line leave the region sooner.
  const Point origin{0, 0, 0, 0, start_, Vector(start_.size())};
  std::optional<Vector> first = start_at(profile, origin, 0);
  if (!first) return;
  if (profiles_.empty()) start_ = std::move(*first);
  if (!start_at(profile, origin, profile.last)) {
    double beyond = std::exchange(profile.last, 0);
    for (int halving = 0; halving < 20; ++halving) {
      const double middle = (profile.last + beyond) / 2;
      (start_at(profile, origin, middle) ? profile.last : beyond) = middle;
    }
  }
  profiles_.push_back(std::move(profile));
}

// A cycle in the data shows on every chord, and more so as the memory grows. If the previous chord
// was flat and far below the maximum, so are the finer ones, which are most of the work.
bool Scan::needs_scan(Index r) const {
  if (profiles_[r].line.kind != ScanLine::Kind::chord ||
      profiles_[r - 1].line.kind != ScanLine::Kind::chord) {
    return true;
  }
  const std::vector<Point>& points = profiles_[r - 1].points;
  if (points.empty()) return false;
  const auto [low, high] =
      std::minmax_element(points.begin(), points.end(),
                          [](const Point& a, const Point& b) { return a.value < b.value; });
  return !(high->value + 2 * (high->value - low->value) + kNoiseInCycles < highest_);
}

// Extrapolates the long-run effects, which keeps the equilibrium where it is.
std::optional<Vector> Scan::start_at(const Profile& profile, const Point& from, double u) const {
  Vector theta = from.theta;
  const double along = profile.line.along(u);
  for (const Index k : partition_->scanned)
    theta[k] = profile.line.origin[k] + along * profile.line.direction[k];
  const double room = room_in(*partition_, from.theta);
  const double ratio = room_in(*partition_, theta) / room;
  double shrinkage = 0;
  for (const Index k : partition_->feedback) shrinkage += from.tangent[k] / room;
  // A tangent is unreliable beyond the longest step.
  const double distance = std::min(u - from.u, 2 * kCoarseStep);
  for (const Index k : partition_->linear) {
    theta[k] = ratio * (theta[k] + distance * (from.tangent[k] + shrinkage * theta[k]));
  }
  return project(*partition_->region, partition_->rest, theta);
}

Scan::Point Scan::point_on(const Profile& profile, double u, const Iterate& iterate) const {
  const Step& step = iterate.step;
  Point point{u, iterate.evaluation.value, 0, 0, iterate.theta, Vector(start_.size())};
  if (step.outer_gradient.empty()) return point;
  const double gain = std::max(step.gain, 0.0);
  if (iterate.converged) {
    point.value += gain;
    point.error = gain * std::sqrt(2 * gain);  // the size of the cubic term
    point.theta = step.target;
  }
  for (Index j = 0; j < length(partition_->scanned); ++j) {
    const double speed = profile.line.direction[partition_->scanned[j]] * profile.line.speed(u);
    point.derivative += speed * step.outer_gradient[j];
    for (Index k = 0; k < length(start_); ++k) point.tangent[k] += speed * step.sensitivity(j)[k];
    const double coefficient = iterate.theta[partition_->scanned[j]];
    if (speed == 0)
      point.off_line_gain += std::abs(step.outer_gradient[j]) * (1 - coefficient * coefficient) *
                             profile.line.spacing / 4;
  }
  return point;
}

void Scan::record(Place place, const Iterate& iterate) {
  const bool at_zero = profiles_[0].points.empty();
  for (Index r = 0; r < length(profiles_); ++r) {
    if (at_zero ? profiles_[r].line.origin != profiles_[0].line.origin : r != place.profile)
      continue;
    Point point = point_on(profiles_[r], place.u, iterate);
    highest_ = std::max(highest_, point.value - point.error);
    if (iterate.converged) lowest_ = std::min(lowest_, point.value);
    std::vector<Point>& points = profiles_[r].points;
    const auto at = std::find_if(points.begin(), points.end(),
                                 [&](const Point& other) { return other.u >= place.u; });
    points.insert(at, std::move(point));
  }
}

std::vector<Scan::Probe> Scan::next_points(Index most) {
  if (profiles_.empty()) return {};
  if (profiles_[0].points.empty()) return {{{}, start_}};
  std::vector<Probe> probes;
  for (Index r = 0; r < length(profiles_) && length(probes) < most; ++r) extend(r, most, probes);
  if (!probes.empty()) return probes;
  for (Index r = 0; r < length(profiles_); ++r) refine(r, most, probes);
  return probes;
}

void Scan::extend(Index r, Index most, std::vector<Probe>& probes) {
  Profile& profile = profiles_[r];
  if (profile.points.empty()) {
    const bool beside = profile.line.spacing > 0 && !profiles_[r - 1].points.empty();
    const Point& from = profiles_[beside ? r - 1 : 0].points[0];
    auto start = needs_scan(r) ? start_at(profile, from, 0) : std::nullopt;
    if (start) probes.push_back({{r, 0}, std::move(*start)});
    return;
  }
  const Point& end = profile.points.back();
  // Steps are doubled where the profile is far below its maximum and falling. refine() fills the
  // gap if the next point is high.
  const bool remote = profile.line.kind != ScanLine::Kind::chord && end.derivative < 0 &&
                      highest_ - end.value > allowance(2 * kCoarseStep, value_range());
  for (double u = end.u; u < profile.last && length(probes) < most;) {
    const double steps = std::ceil((profile.last - u) / kCoarseStep / (remote ? 2 : 1));
    const double next = steps > 1 ? u + (profile.last - u) / steps : profile.last;
    if (auto start = start_at(profile, end, next)) {
      probes.push_back({{r, next}, std::move(*start)});
      u = next;
    } else {
      profile.last = u;
    }
  }
}

void Scan::refine(Index r, Index most, std::vector<Probe>& probes) const {
  const Profile& profile = profiles_[r];
  for (Index p = 1; p < length(profile.points) && length(probes) < most; ++p) {
    const Point& a = profile.points[p - 1];
    const Point& b = profile.points[p];
    const double width = b.u - a.u;
    if (resolved(a, b)) continue;
    const std::optional<CubicMaximum> interpolated = cubic_maximum(a, b);
    const double highest =
        std::max({a.value, b.value, interpolated ? interpolated->value : -kInfinity});
    if (!(highest + allowance(width, value_range()) + std::max(a.error, b.error) > highest_))
      continue;
    const double u = a.u + width / 2;
    if (auto start = start_at(profile, a.value > b.value ? a : b, u)) {
      probes.push_back({{r, u}, std::move(*start)});
    }
  }
}

void Scan::list_candidates(const Profile& profile) {
  if (profile.points.empty()) return;
  const double off_line_gain = profile.line.off_line_gain + allowance(profile.line.spacing, 0);
  const auto add = [&](const Point& near, CubicMaximum interpolated, double error) {
    const double ceiling = interpolated.value + error + off_line_gain + near.off_line_gain;
    if (auto start = start_at(profile, near, interpolated.u);
        start && std::isfinite(interpolated.value)) {
      candidates_.push_back({ceiling + kSlack, interpolated.value, std::move(*start)});
    }
  };
  const Point& first = profile.points.front();
  const Point& last = profile.points.back();
  if (first.derivative <= kSlack) add(first, {first.u, first.value}, first.error);
  if (last.derivative > 0) {
    // Beyond the end the derivative decays, unless a coefficient leaves its bound there.
    add(last, {last.u, last.value}, last.error + 2 * last.derivative + allowance(1, 0));
  }
  for (Index p = 1; p < length(profile.points); ++p) {
    const Point& a = profile.points[p - 1];
    const Point& b = profile.points[p];
    if (const std::optional<CubicMaximum> interpolated = cubic_maximum(a, b)) {
      add(interpolated->u - a.u < b.u - interpolated->u ? a : b, *interpolated,
          allowance(b.u - a.u, value_range()) + std::max(a.error, b.error));
    }
  }
}

std::optional<Vector> Scan::next_candidate(double best) {
  if (!listed_) {
    listed_ = true;
    for (const Profile& profile : profiles_) list_candidates(profile);
    std::stable_sort(candidates_.begin(), candidates_.end(),
                     [](const Candidate& a, const Candidate& b) { return a.value < b.value; });
    // The last candidate is the scan's own best point, in case it beats every search.
    for (const Profile& profile : profiles_) {
      for (const Point& point : profile.points) {
        const double lower_bound = point.value - point.error;
        if (lower_bound < highest_) continue;
        candidates_.insert(candidates_.begin(),
                           {lower_bound - kSlack / 100, lower_bound, point.theta});
      }
    }
  }
  while (!candidates_.empty()) {
    Candidate candidate = std::move(candidates_.back());
    candidates_.pop_back();
    if (candidate.ceiling > best) return std::move(candidate.start);
  }
  return std::nullopt;
}

}  // namespace gab
