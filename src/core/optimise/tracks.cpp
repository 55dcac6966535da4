#include "core/optimise/tracks.h"

#include <cmath>

namespace gab {
namespace {

// A chord takes no more steps than this, however long the sample.
constexpr double kMostChordSteps = 1024;

// Pairs of lags have their own rays up to this many lags.
constexpr Index kMostPairedLags = 4;

class Layer {
 public:
  Layer(const Freedom& freedom, Index periods)
      : freedom_(freedom),
        periods_(static_cast<double>(periods)),
        // Once the memory is longer than the sample, the model is all but linear in feedback too,
        // and a climb from there finds the only peak left.
        last_(std::min(std::log(4 * periods_), 16.0)) {}

  void add_ray(const Indices& along, double reach) {
    Track& track = add(Track::Kind::ray, last_);
    for (const Index k : along) track.direction[k] = reach / static_cast<double>(along.size());
  }

  void add_opposed(Index rising, Index falling, double reach) {
    Track& track = add(Track::Kind::ray, last_);
    track.direction[rising] = reach;
    track.direction[falling] = -reach;
  }

  // With roots r and -s, the coefficients are r - s and r s.
  void add_real_roots(Index first, Index second) {
    for (int step = 1; (step - 1) * kCoarseStep < last_; ++step) {
      const double r = std::tanh(step * kCoarseStep / 2);
      Track& track = add(Track::Kind::offset_ray, last_);
      track.origin[first] = r;
      track.direction[first] = -1;
      track.direction[second] = r;
    }
  }

  // On a chord the second coefficient is damping - 1, and the first sets the cycle's length.
  void add_cycles(Index first, Index second) {
    const double finest = std::max(4 / periods_, 1 / kMostChordSteps);
    const auto add_chord = [&](double damping, double spacing) {
      const double from = 2 * kMargin - damping;
      const double length = 1 - 2 * kMargin - from;
      Track& track = add(Track::Kind::chord, kCoarseStep * std::ceil(length / spacing));
      track.origin[first] = from;
      track.origin[second] = damping - 1;
      track.direction[first] = length;
    };
    add_chord(0.85, 0.2);
    for (int level = 0; 0.5 * std::pow(3, -level) > finest / 2; ++level) {
      const double damping = 0.5 * std::pow(3, -level);
      add_chord(damping, std::min(std::max(damping, finest), 0.2));
    }
    add_chord(2 * kMargin, std::min(finest, 0.2));
  }

  std::vector<Track> tracks;

 private:
  Track& add(Track::Kind kind, double last) {
    const Vector zeros(freedom_.region->lower.size());
    return tracks.emplace_back(Track{kind, zeros, zeros, last});
  }

  const Freedom& freedom_;
  double periods_;
  double last_;
};

}  // namespace

double Track::along(double u) const { return kind == Kind::chord ? u / last : std::tanh(u / 2); }

double Track::speed(double u) const { return 1 / (kind == Kind::chord ? last : 1 + std::cosh(u)); }

std::vector<Track> lay_tracks(const Freedom& freedom, double room, Index periods) {
  const Indices& scanned = freedom.scanned;
  const Index count = length(scanned);
  const auto is_signed = [&](Index j) { return freedom.region->lower[scanned[j]] < 0; };
  Layer layer(freedom, periods);
  for (const Index k : scanned) layer.add_ray({k}, room);
  if (count > 1) layer.add_ray(scanned, room);
  for (Index j = 0; j < count; ++j) {
    if (is_signed(j)) layer.add_ray({scanned[j]}, -1);
  }

  Indices doubled;
  for (Index j = 0; j < count && count <= kMostPairedLags; ++j) {
    for (Index l = j + 1; l < count; ++l) {
      if (count > 2) layer.add_ray({scanned[j], scanned[l]}, room);
      if (!is_signed(j) || !is_signed(l)) continue;
      layer.add_ray({scanned[j], scanned[l]}, -1);
      layer.add_opposed(scanned[j], scanned[l], 1);
      layer.add_opposed(scanned[l], scanned[j], 1);
      if (doubled.empty() && freedom.lags[l] == 2 * freedom.lags[j])
        doubled = {scanned[j], scanned[l]};
    }
  }
  if (!doubled.empty()) {
    layer.add_real_roots(doubled[0], doubled[1]);
    layer.add_cycles(doubled[0], doubled[1]);
  }
  return std::move(layer.tracks);
}

}  // namespace gab
