#include "core/optimise/scan.h"

#include <cmath>

namespace gab {
namespace {

// bench/global-search.R checks these choices on simulated panels.
constexpr double kSlack = 0.01;  // a height or a slope this small may be error in a rough climb

// The most that noise alone lifts a long cycle over shorter ones.
constexpr double kNoiseInCycles = 10;

// How far the profile may rise above its interpolant within an interval. The first part allows for
// noise and for kinks where constraints change; the second is the cubic's own error on a hill as
// high as the profile's `relief`.
double allowance(double width, double relief) {
  return width * width * (0.25 + relief * width * width / 200);
}

// An interval need not be halved if it is narrow, or fairly narrow and bends down too sharply to
// hold two peaks.
template <class Point>
bool resolved(const Point& a, const Point& b) {
  const double width = b.u - a.u;
  return width < 0.4 || (width < 0.8 && a.slope - b.slope > width);
}

// What feedback leaves for the other terms: their long-run effects are coefficient / room.
double room_in(const Freedom& freedom, const Vector& theta) {
  double room = 1;
  for (const Index k : freedom.feedback) room -= theta[k];
  return std::max(room, kMargin);
}

struct Crest {
  double u;
  double height;
};

// The local maximum of the cubic through two points' heights and slopes, if it lies between them.
template <class Point>
std::optional<Crest> crest_between(const Point& a, const Point& b) {
  const double width = b.u - a.u;
  const double rise = b.height - a.height;
  if (!std::isfinite(rise)) return std::nullopt;
  const double linear = a.slope * width;
  const double square = 3 * rise - (2 * a.slope + b.slope) * width;
  const double cubic = (a.slope + b.slope) * width - 2 * rise;
  const double root = std::sqrt(square * square - 3 * linear * cubic);
  const double s = square < 0 ? linear / (root - square) : -(square + root) / (3 * cubic);
  if (!(s >= 0 && s <= 1)) return std::nullopt;
  return Crest{a.u + s * width, a.height + s * (linear + s * (square + s * cubic))};
}

}  // namespace

Vector with_feedback(const Freedom& freedom, Vector theta, const Vector& to) {
  const double ratio = room_in(freedom, to) / room_in(freedom, theta);
  for (const Index k : freedom.linear) theta[k] *= ratio;
  for (const Index k : freedom.feedback) theta[k] = to[k];
  return theta;
}

Scan::Scan(const Freedom& freedom, Vector start, std::vector<Track> tracks, double highest)
    : freedom_(&freedom), start_(std::move(start)), highest_(highest) {
  for (Track& track : tracks) add_ray(std::move(track));
}

void Scan::add_ray(Track track) {
  Ray ray{std::move(track), {}, 0};
  ray.last = ray.track.last;

  // Held coefficients, or a covariate, can end the ray sooner.
  const Point origin{0, 0, 0, 0, start_, Vector(start_.size())};
  std::optional<Vector> first = start_at(ray, origin, 0);
  if (!first) return;
  if (rays_.empty()) start_ = std::move(*first);
  if (!start_at(ray, origin, ray.last)) {
    double beyond = std::exchange(ray.last, 0);
    for (int halving = 0; halving < 20; ++halving) {
      const double middle = (ray.last + beyond) / 2;
      (start_at(ray, origin, middle) ? ray.last : beyond) = middle;
    }
  }
  rays_.push_back(std::move(ray));
}

// A cycle in the data shows on every chord, more as the memory grows. If the chord before was flat
// and far below the top, so are the finer ones, which are most of the work.
bool Scan::worth_walking(Index r) const {
  if (rays_[r].track.kind != Track::Kind::chord || rays_[r - 1].track.kind != Track::Kind::chord) {
    return true;
  }
  const std::vector<Point>& points = rays_[r - 1].points;
  if (points.empty()) return false;
  const auto [low, high] =
      std::minmax_element(points.begin(), points.end(),
                          [](const Point& a, const Point& b) { return a.height < b.height; });
  return !(high->height + 2 * (high->height - low->height) + kNoiseInCycles < highest_);
}

// Extrapolates the long-run effects, which keeps the mean level where it is.
std::optional<Vector> Scan::start_at(const Ray& ray, const Point& from, double u) const {
  Vector theta = from.theta;
  const double along = ray.track.along(u);
  for (const Index k : freedom_->scanned)
    theta[k] = ray.track.origin[k] + along * ray.track.direction[k];
  const double room = room_in(*freedom_, from.theta);
  const double ratio = room_in(*freedom_, theta) / room;
  double shrinkage = 0;
  for (const Index k : freedom_->feedback) shrinkage += from.tangent[k] / room;
  // A tangent says little beyond the longest stride.
  const double distance = std::min(u - from.u, 2 * kCoarseStep);
  for (const Index k : freedom_->linear) {
    theta[k] = ratio * (theta[k] + distance * (from.tangent[k] + shrinkage * theta[k]));
  }
  return project(*freedom_->region, freedom_->rest, theta);
}

Scan::Point Scan::point_on(const Ray& ray, double u, const Foothold& foothold) const {
  const Step& step = foothold.step;
  Point point{u, foothold.evaluation.value, 0, 0, foothold.theta, Vector(start_.size())};
  if (step.slopes.empty()) return point;
  const double gain = std::max(step.gain, 0.0);
  if (foothold.converged) {
    point.height += gain;
    point.doubt = gain * std::sqrt(2 * gain);  // the size of the cubic term
    point.theta = step.target;
  }
  for (Index j = 0; j < length(freedom_->scanned); ++j) {
    const double speed = ray.track.direction[freedom_->scanned[j]] * ray.track.speed(u);
    point.slope += speed * step.slopes[j];
    for (Index k = 0; k < length(start_); ++k) point.tangent[k] += speed * step.sensitivities[j][k];
    const double value = foothold.theta[freedom_->scanned[j]];
    if (speed == 0)
      point.aside += std::abs(step.slopes[j]) * (1 - value * value) * ray.track.spacing / 4;
  }
  return point;
}

void Scan::record(Place place, const Foothold& foothold) {
  const bool at_zero = rays_[0].points.empty();
  for (Index r = 0; r < length(rays_); ++r) {
    if (at_zero ? rays_[r].track.origin != rays_[0].track.origin : r != place.ray) continue;
    Point point = point_on(rays_[r], place.u, foothold);
    highest_ = std::max(highest_, point.height - point.doubt);
    if (foothold.converged) lowest_ = std::min(lowest_, point.height);
    std::vector<Point>& points = rays_[r].points;
    const auto at = std::find_if(points.begin(), points.end(),
                                 [&](const Point& other) { return other.u >= place.u; });
    points.insert(at, std::move(point));
  }
}

std::vector<Scan::Probe> Scan::next_points(Index most) {
  if (rays_.empty()) return {};
  if (rays_[0].points.empty()) return {{{}, start_}};
  std::vector<Probe> probes;
  for (Index r = 0; r < length(rays_) && length(probes) < most; ++r) extend(r, most, probes);
  if (!probes.empty()) return probes;
  for (Index r = 0; r < length(rays_); ++r) refine(r, most, probes);
  return probes;
}

void Scan::extend(Index r, Index most, std::vector<Probe>& probes) {
  Ray& ray = rays_[r];
  if (ray.points.empty()) {
    const bool beside = ray.track.spacing > 0 && !rays_[r - 1].points.empty();
    const Point& from = rays_[beside ? r - 1 : 0].points[0];
    auto start = worth_walking(r) ? start_at(ray, from, 0) : std::nullopt;
    if (start) probes.push_back({{r, 0}, std::move(*start)});
    return;
  }
  const Point& end = ray.points.back();
  // Far below the top and falling, stride out: refine() comes back if the next point differs.
  const bool remote = ray.track.kind != Track::Kind::chord && end.slope < 0 &&
                      highest_ - end.height > allowance(2 * kCoarseStep, relief());
  for (double u = end.u; u < ray.last && length(probes) < most;) {
    const double steps = std::ceil((ray.last - u) / kCoarseStep / (remote ? 2 : 1));
    const double next = steps > 1 ? u + (ray.last - u) / steps : ray.last;
    if (auto start = start_at(ray, end, next)) {
      probes.push_back({{r, next}, std::move(*start)});
      u = next;
    } else {
      ray.last = u;
    }
  }
}

void Scan::refine(Index r, Index most, std::vector<Probe>& probes) const {
  const Ray& ray = rays_[r];
  for (Index p = 1; p < length(ray.points) && length(probes) < most; ++p) {
    const Point& a = ray.points[p - 1];
    const Point& b = ray.points[p];
    const double width = b.u - a.u;
    if (resolved(a, b)) continue;
    const std::optional<Crest> crest = crest_between(a, b);
    const double top = std::max({a.height, b.height, crest ? crest->height : -kInfinity});
    if (!(top + allowance(width, relief()) + std::max(a.doubt, b.doubt) > highest_)) continue;
    const double u = a.u + width / 2;
    if (auto start = start_at(ray, a.height > b.height ? a : b, u)) {
      probes.push_back({{r, u}, std::move(*start)});
    }
  }
}

void Scan::list_peaks(const Ray& ray) {
  if (ray.points.empty()) return;
  const double aside = ray.track.aside + allowance(ray.track.spacing, 0);
  const auto add = [&](const Point& near, Crest crest, double doubt) {
    const double ceiling = crest.height + doubt + aside + near.aside;
    if (auto start = start_at(ray, near, crest.u); start && std::isfinite(crest.height)) {
      peaks_.push_back({ceiling + kSlack, crest.height, std::move(*start)});
    }
  };
  const Point& first = ray.points.front();
  const Point& last = ray.points.back();
  if (first.slope <= kSlack) add(first, {first.u, first.height}, first.doubt);
  if (last.slope > 0) {
    // Beyond the end the slope fades, unless a coefficient leaves its bound there.
    add(last, {last.u, last.height}, last.doubt + 2 * last.slope + allowance(1, 0));
  }
  for (Index p = 1; p < length(ray.points); ++p) {
    const Point& a = ray.points[p - 1];
    const Point& b = ray.points[p];
    if (const std::optional<Crest> crest = crest_between(a, b)) {
      add(crest->u - a.u < b.u - crest->u ? a : b, *crest,
          allowance(b.u - a.u, relief()) + std::max(a.doubt, b.doubt));
    }
  }
}

std::optional<Vector> Scan::next_peak(double best) {
  if (!listed_) {
    listed_ = true;
    for (const Ray& ray : rays_) list_peaks(ray);
    std::stable_sort(peaks_.begin(), peaks_.end(),
                     [](const Peak& a, const Peak& b) { return a.height < b.height; });
    // Last comes a safety net: a point of the scan itself, should it beat every climb.
    for (const Ray& ray : rays_) {
      for (const Point& point : ray.points) {
        const double sure = point.height - point.doubt;
        if (sure < highest_) continue;
        peaks_.insert(peaks_.begin(), {sure - kSlack / 100, sure, point.theta});
      }
    }
  }
  while (!peaks_.empty()) {
    Peak peak = std::move(peaks_.back());
    peaks_.pop_back();
    if (peak.ceiling > best) return std::move(peak.start);
  }
  return std::nullopt;
}

}  // namespace gab
